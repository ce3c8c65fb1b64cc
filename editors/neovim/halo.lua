-- Halo for Neovim 0.7 and later. Copy this file to ~/.config/nvim/plugin/.
vim.api.nvim_create_autocmd({ "BufRead", "BufNewFile" }, {
  pattern = "*.[hH][aA][lL][oO]",
  command = "setfiletype halo",
})

local client
vim.api.nvim_create_autocmd("FileType", {
  pattern = "halo",
  callback = function(event)
    local config = { name = "halo", cmd = { "halo", "lsp" }, root_dir = vim.fn.getcwd() }
    client = vim.lsp.start and vim.lsp.start(config) or client or vim.lsp.start_client(config)
    vim.lsp.buf_attach_client(event.buf, client)
    vim.bo.commentstring = "# %s"
    vim.bo.omnifunc = "v:lua.vim.lsp.omnifunc"
    if type(vim.lsp.inlay_hint) == "table" then
      vim.lsp.inlay_hint.enable(true, { bufnr = event.buf })
    end
  end,
})

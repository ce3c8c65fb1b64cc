-- With `halo` on the path: nvim --headless --clean -n -u editors/neovim/halo.lua -c 'luafile editors/neovim/test.lua'
local function ask(method, params)
  params.textDocument = vim.lsp.util.make_text_document_params()
  local _, answer = next(assert(vim.lsp.buf_request_sync(0, "textDocument/" .. method, params, 30000)))
  return assert(answer.result, vim.inspect(answer))
end

local function wait_for_diagnostics(count)
  local function has_them()
    return #vim.diagnostic.get(0) == count
  end
  assert(vim.wait(30000, has_them), vim.inspect(vim.diagnostic.get(0)))
  return vim.diagnostic.get(0)
end

local function line(number)
  return vim.api.nvim_buf_get_lines(0, number - 1, number, true)[1]
end

local function test()
  vim.cmd("edit " .. vim.fn.tempname() .. ".halo")
  vim.api.nvim_buf_set_lines(0, 0, -1, true, { "i = 25%; premium = 1", 'print "😀", s̈_{2|}*premum' })
  local found = wait_for_diagnostics(1)[1]
  assert(line(2):sub(found.col + 1, found.end_col) == "premum", vim.inspect(found))

  local place = { line = 1, character = 21 }
  local actions = ask("codeAction", { range = { start = place, ["end"] = place }, context = { diagnostics = {} } })
  vim.lsp.util.apply_workspace_edit(actions[1].edit, "utf-16")
  wait_for_diagnostics(0)

  local whole = { start = { line = 0, character = 0 }, ["end"] = { line = 2, character = 0 } }
  local function shows_the_value()
    local hints = ask("inlayHint", { range = whole })
    return #hints == 1 and hints[1].label == "= 2.8125"
  end
  assert(vim.wait(30000, shows_the_value))

  vim.lsp.util.apply_workspace_edit(ask("rename", { position = place, newName = "P" }), "utf-16")
  vim.lsp.util.apply_text_edits(ask("formatting", { options = { tabSize = 4, insertSpaces = true } }), 0, "utf-16")
  assert(line(1) == "i = 25%; P = 1" and line(2) == 'print "😀", s̈_{2|} * P', line(2))
end

local has_passed, failure = pcall(test)
io.stdout:write(has_passed and "Neovim: ok\n" or failure .. "\n")
vim.cmd(has_passed and "qall!" or "cquit!")

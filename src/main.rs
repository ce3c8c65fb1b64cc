fn main() -> std::process::ExitCode {
    halo::run_command_line()
}

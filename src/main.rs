fn main() -> std::process::ExitCode {
    graphplan::run_command_line()
}

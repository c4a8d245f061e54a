//! The `rolebook` program. All of its code is in the library; see `docs/architecture.md`.

fn main() -> std::process::ExitCode {
    rolebook::run_command_line()
}

//! The `paa` command.

fn main() -> std::process::ExitCode {
    paa::cli::main()
}

//! The `fullforce` command.

fn main() -> std::process::ExitCode {
    fullforce::cli::main()
}

//! The `ibufsim` binary.

fn main() -> std::process::ExitCode {
    ibufsim::cli::main(&ibufsim::Registry::default())
}

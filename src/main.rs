//! The `botyard` command, with the built-in planners.

fn main() -> std::process::ExitCode {
    botyard::main(botyard::Registry::default())
}

fn main() -> std::process::ExitCode {
    asterix_dump::run_cli()
}

pub fn connect() -> anyhow::Result<()> {
    anyhow::bail!("x")
}
pub fn run(_: (), _: Option<std::path::PathBuf>, _: crate::commands::arguments::Flags) -> anyhow::Result<()> {
    Ok(())
}

//! `botyard list`.

use super::{Verdict, terminal};
use crate::{
    coordination,
    error::{Error, Result, suggest},
    level::builtin,
    output::table::columns,
    params::Param,
    planner::Registry,
};

#[derive(clap::Args)]
pub struct Arguments {
    /// A planner, or `coordination`, whose parameters to list
    #[arg(value_name = "PLANNER")]
    planner: Option<String>,
}

pub fn run(arguments: &Arguments, registry: &Registry) -> Result<Verdict> {
    let parameters = |params: &[Param]| {
        let row = |param: &Param| {
            vec![
                format!("{} = {}", param.name, param.default),
                param.summary.into(),
            ]
        };
        columns(&params.iter().map(row).collect::<Vec<_>>(), 2)
    };
    let text = match arguments
        .planner
        .as_deref()
        .map(|name| (name, registry.find(name)))
    {
        None => {
            let levels: Vec<_> = builtin::names()
                .map(|name| vec![name.into(), builtin::description(name)])
                .collect();
            let planners: Vec<_> = registry
                .entries()
                .iter()
                .map(|entry| vec![entry.name.into(), entry.summary.into()])
                .collect();
            format!(
                "Levels\n{}\nPlanners\n{}",
                columns(&levels, 2),
                columns(&planners, 2)
            )
        }
        Some((_, Some(entry))) => format!(
            "{}: {}\n{}",
            entry.name,
            entry.summary,
            parameters(&entry.params)
        ),
        Some(("coordination", None)) => format!(
            "[coordination]\n{}",
            parameters(&coordination::Settings::declared())
        ),
        Some((name, None)) => {
            return Err(Error::new(format!(
                "unknown planner `{name}`; {}",
                suggest(name, registry.entries().iter().map(|entry| entry.name))
            )));
        }
    };
    terminal::print(&text).map(|()| Verdict::Passed)
}

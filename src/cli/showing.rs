//! What `record` and `plot` share: the runs to show side by side, and their look.

use super::{folders::expand, joining::Joining, loading::Loading, piloting::Piloting, terminal};
use crate::{
    error::{Error, Result},
    experiment::vary::{Vary, combinations},
    level::Loader,
    limits,
    output::{feed::Feed, links::Links},
    overlay::Layer,
    picture::{Style, theme::ThemeName},
    planner::Registry,
    progress::Progress,
    replay,
};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Showing {
    /// Levels or replays; several are shown side by side
    #[arg(required = true, value_name = "LEVEL")]
    levels: Vec<PathBuf>,
    /// Show the level once for each value, such as planner=apf,apfiga
    #[arg(long, value_name = "KEY=A,B")]
    vary: Vec<Vary>,
    /// The layers to draw, separated by commas
    #[arg(long, value_delimiter = ',', hide_possible_values = false)]
    layers: Option<Vec<Layer>>,
    /// The colours [default: light; for a page, the reader's own]
    #[arg(long, value_enum)]
    pub theme: Option<ThemeName>,
    #[command(flatten)]
    loading: Loading,
    #[command(flatten)]
    piloting: Piloting,
    #[command(flatten)]
    joining: Joining,
}

impl Showing {
    pub fn style(&self) -> Style {
        Style {
            theme: self.theme.unwrap_or_default().theme(),
            layers: self.layers.clone().unwrap_or(Style::LAYERS.into()),
            selected: None,
            zoom: 1.0,
        }
    }

    pub fn links(&self) -> Links {
        self.joining.links(&self.piloting)
    }

    /// How many runs there are.
    pub fn count(&self) -> Result<usize> {
        Ok(expand(&self.levels)?.len() * combinations(&Loader::default(), &self.vary)?.len())
    }

    /// Each run with its title.
    pub fn open(&self, registry: Registry, progress: &Progress) -> Result<Vec<(String, Feed)>> {
        self.open_with(registry, progress, terminal::warning)
    }

    /// The same runs from their start, without the warnings that have been given.
    pub fn reopen(&self, registry: Registry, progress: &Progress) -> Result<Vec<(String, Feed)>> {
        self.open_with(registry, progress, |_| {})
    }

    fn open_with(
        &self,
        registry: Registry,
        progress: &Progress,
        warn: fn(&str),
    ) -> Result<Vec<(String, Feed)>> {
        let paths = expand(&self.levels)?;
        let loader = self.piloting.applied_to(self.loading.loader(registry));
        let variants = combinations(&loader, &self.vary)?;
        let count = paths.len() * variants.len();
        self.links().check_runs(count)?;
        if count > limits::TILES {
            let limit = limits::TILES;
            return Err(Error::new(format!(
                "{count} runs side by side are over the limit of {limit}. Name fewer"
            )));
        }

        let mut runs = Vec::new();
        for path in &paths {
            for (values, loader) in &variants {
                let feed = if replay::is_replay(path) {
                    self.open_replay(path)?
                } else {
                    let level = loader.load(path)?;
                    for warning in &level.warnings {
                        warn(warning);
                    }
                    Feed::live(self.links().start(&level, true, progress)?)
                };
                runs.push((self.title(&feed.scene.name, values), feed));
            }
        }
        Ok(runs)
    }

    fn open_replay(&self, path: &Path) -> Result<Feed> {
        if self.loading.changes_anything()
            || !self.vary.is_empty()
            || self.links().planner.is_some()
            || self.links().ros.is_some()
        {
            return Err(Error::in_file(
                path,
                "is a replay, which cannot be changed. Drop the flags that change a level, or name the level",
            ));
        }
        Feed::replay(path)
    }

    /// The level's name, and the last word of each varied key with its value.
    fn title(&self, name: &str, values: &[String]) -> String {
        let mut title = name.to_owned();
        for (vary, value) in self.vary.iter().zip(values) {
            let key = vary.key.rsplit('.').next().unwrap_or("");
            title += &format!(" · {key} = {value}");
        }
        title
    }
}

/// Tells of replays that were cut short, and of planners that failed.
pub fn warn_of_trouble(runs: &mut [(String, Feed)]) {
    for (title, feed) in runs {
        feed.warning().into_iter().for_each(terminal::warning);
        let robots = feed.report().map_or(Vec::new(), |report| report.robots);
        let failed = robots
            .iter()
            .find(|robot| robot.outcome == crate::robot::Outcome::Error);
        if let Some(reason) = failed.and_then(|robot| robot.reason.as_ref()) {
            terminal::warning(&format!("{title}: {reason}"));
        }
    }
}

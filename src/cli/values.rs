//! Values that the flags of several commands take.

use crate::{files, picture::video};

/// A parser for a number within a range.
pub fn within(least: f64, most: f64) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        let number = files::number(text)?;
        (least..=most)
            .contains(&number)
            .then_some(number)
            .ok_or(format!("the limit is {least} to {most}"))
    }
}

pub fn size(text: &str) -> Result<[u32; 2], String> {
    let sides = text
        .split_once(['x', 'X', '×'])
        .and_then(|(width, height)| {
            Some([width.trim().parse().ok()?, height.trim().parse().ok()?])
        });
    let sides = sides.ok_or("write WIDTHxHEIGHT, such as 1280x720")?;
    video::check_size(sides).map_err(|error| error.to_string())?;
    Ok(sides)
}

#[derive(Debug, Clone, Copy, PartialEq, Default, clap::ValueEnum)]
pub enum Dimensions {
    #[default]
    #[value(name = "2d")]
    Two,
    #[value(name = "3d")]
    Three,
}

//! Numbers, flags and poses as SDFormat reads them.

use crate::{error::Result, files, level::import::xml::Element, limits};
use glam::{DAffine3, DQuat, DVec3, DVec4, EulerRot};

/// Like C's `strtod`, it ignores what follows a number, such as the `f` of `0.5f`. A decimal comma is still refused.
fn number(word: &str) -> Result<f64, String> {
    let digits =
        word.trim_end_matches(|last: char| last.is_ascii_alphabetic() || ",;".contains(last));
    files::number(digits).or_else(|_| files::number(word))
}

/// Numbers beyond the first `N` are ignored.
pub fn numbers<const N: usize>(element: &Element) -> Result<[f64; N]> {
    let words = element.text().split_whitespace().take(N);
    let numbers: Vec<_> = words
        .map(number)
        .collect::<Result<_, _>>()
        .map_err(|fault| element.fault(fault))?;
    match <[f64; N]>::try_from(numbers) {
        Ok(numbers)
            if numbers
                .iter()
                .all(|number| number.abs() <= limits::COORDINATE) =>
        {
            Ok(numbers)
        }
        _ => Err(element.fault(format!(
            "<{}> needs {N} numbers within ±{}",
            element.tag(),
            limits::COORDINATE
        ))),
    }
}

/// The numbers of a child, or `default` if it is absent or empty.
pub fn numbers_or<const N: usize>(
    parent: &Element,
    tag: &'static str,
    default: [f64; N],
) -> Result<[f64; N]> {
    let given = parent.child(tag).filter(|child| !child.text().is_empty());
    given.map_or(Ok(default), |child| numbers(child))
}

pub fn sizes_or<const N: usize>(
    parent: &Element,
    tag: &'static str,
    default: [f64; N],
) -> Result<[f64; N]> {
    let sizes = numbers_or(parent, tag, default)?;
    if sizes.iter().any(|size| *size < 0.0) {
        return Err(parent.fault(format!("a size cannot be negative. Correct its <{tag}>")));
    }
    Ok(sizes)
}

pub fn size_or(parent: &Element, tag: &'static str, default: f64) -> Result<f64> {
    Ok(sizes_or(parent, tag, [default])?[0])
}

pub fn is_true(text: Option<&str>) -> bool {
    text.is_some_and(|text| text == "1" || text.eq_ignore_ascii_case("true"))
}

/// The element's own `<pose>`, whatever frame that is in.
pub fn own_pose(element: &Element) -> Result<DAffine3> {
    let Some(pose) = element.child("pose").filter(|pose| !pose.text().is_empty()) else {
        return Ok(DAffine3::IDENTITY);
    };
    let rotation = match pose.attribute("rotation_format") {
        Some("quat_xyzw") => quaternion(pose)?,
        _ => roll_pitch_yaw(pose)?,
    };
    Ok(DAffine3::from_rotation_translation(
        rotation,
        DVec3::from(numbers(pose)?),
    ))
}

/// As in Gazebo, a quaternion of zeros is no turn.
fn quaternion(pose: &Element) -> Result<DQuat> {
    let [_, _, _, x, y, z, w] = numbers(pose)?;
    Ok(DQuat::from_vec4(
        DVec4::new(x, y, z, w).normalize_or(DVec4::W),
    ))
}

fn roll_pitch_yaw(pose: &Element) -> Result<DQuat> {
    if pose.text().split_whitespace().count() > 6 {
        return Err(pose
            .fault("<pose> needs 6 numbers. For a quaternion, add rotation_format=\"quat_xyzw\""));
    }
    let [_, _, _, roll, pitch, yaw] = numbers(pose)?;
    let unit = if is_true(pose.attribute("degrees")) {
        1f64.to_radians()
    } else {
        1.0
    };
    Ok(DQuat::from_euler(
        EulerRot::ZYX,
        yaw * unit,
        pitch * unit,
        roll * unit,
    ))
}

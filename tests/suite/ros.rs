//! ROS maps mean what they mean to Nav2's map_server.

use crate::support::*;
use png::{BitDepth, ColorType};

const ROW: [[f64; 2]; 4] = [[0.5, 0.5], [1.5, 0.5], [2.5, 0.5], [3.5, 0.5]];

/// Which places are free on a map whose header has these lines in place of the usual ones.
fn read(folder: &Folder, changes: &str, places: &[[f64; 2]]) -> String {
    let usual = "image: a.pgm\nresolution: 1\norigin: [0, 0, 0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196";
    let kept = usual.lines().filter(|line| !changes.contains(&line[..6]));
    folder.write(
        "m.yaml",
        kept.chain([changes]).collect::<Vec<_>>().join("\n"),
    );
    free(folder, "{ map = 'm.yaml' }", places)
}

fn png(kind: ColorType, depth: BitDepth, data: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, 4, 1);
    encoder.set_color(kind);
    encoder.set_depth(depth);
    if kind == ColorType::Indexed {
        encoder.set_palette([0, 205, 254, 255].map(|grey| [grey; 3]).concat());
        encoder.set_trns(vec![255, 255, 255, 0]);
    }
    encoder
        .write_header()
        .unwrap()
        .write_image_data(data)
        .unwrap();
    bytes
}

#[test]
fn modes_negation_and_thresholds_decide_what_is_free() {
    let folder = Folder::new();
    folder.write(
        "a.pgm",
        "P2\n# a comment\n4 1\n# another\n255\n254 204 100 0\n",
    );
    for (changes, expected) in [
        ("", ".@@@"),
        ("negate: 1", "@@@."),
        ("negate: true", "@@@."),
        ("negate: False", ".@@@"),
        ("mode: Scale", ".@@@"),
        ("mode: raw", "@@@."),
        ("mode: raw\nnegate: 1", "@@@."),
        ("free_thresh: 0.2", "..@@"),
        ("free_thresh: 0.7", "...@"),
        (r"image: C:\Users\me\maps\A.PGM", ".@@@"),
    ] {
        assert_eq!(read(&folder, changes, &ROW), expected, "{changes}");
    }
}

#[test]
fn colour_alpha_palette_and_depth_are_read() {
    let folder = Folder::new();
    let wide = [254, 254, 206, 205, 206, 206, 0, 0];
    for (image, expected) in [
        // Yellow is light, though the mean of its three colours is not. Pink is the other way round.
        (
            png(
                ColorType::Rgb,
                BitDepth::Eight,
                &[255, 255, 0, 255, 160, 255, 255, 0, 0, 250, 240, 230],
            ),
            ".@@.",
        ),
        (
            png(
                ColorType::GrayscaleAlpha,
                BitDepth::Eight,
                &[255, 255, 255, 254, 255, 0, 0, 255],
            ),
            ".@@@",
        ),
        (
            png(ColorType::Indexed, BitDepth::Two, &[0b00_01_10_11]),
            "@@.@",
        ),
        (
            png(ColorType::Grayscale, BitDepth::One, &[0b0101_0000]),
            "@.@.",
        ),
        (png(ColorType::Grayscale, BitDepth::Sixteen, &wide), ".@.@"),
        ([b"P5 4 1 65535\n".as_slice(), &wide].concat(), ".@.@"),
        (b"P2 4 1 100 100 81 80 0\n".into(), "..@@"),
    ] {
        folder.write("a.pgm", &image);
        assert_eq!(read(&folder, "", &ROW), expected, "{image:?}");
    }
}

#[test]
fn an_origin_turns_the_map_and_free_unknown_grey_is_warned_of() {
    let folder = Folder::new();
    folder.write("a.pgm", "P2 4 1 255 254 205 0 0\n");
    assert_eq!(
        read(
            &folder,
            "origin: [10, 20, 1.5707963]",
            &[[9.5, 21.5], [9.5, 20.5]]
        ),
        "@."
    );
    assert!(!folder.botyard("check a.toml", 0).contains("warning"));
    assert_eq!(read(&folder, "free_thresh: 0.25", &ROW[..2]), "..");
    assert_has(&folder.botyard("check a.toml", 0), &["warning", "grey 205"]);
}

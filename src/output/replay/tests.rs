//! Stored replays open whole, and unsound ones do not open.

use super::{Reader, SCENE, SIGNATURE, VERSION, Writer};
use crate::{
    error::Result,
    files::write::Output,
    frame::{Frame, Scene},
    sim::Report,
};
use std::{
    fs,
    io::Read,
    path::{Path, PathBuf},
};

struct Run {
    scene: Scene,
    frames: Vec<Frame>,
    report: Report,
}

fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/samples/format-1")
        .join(name)
}

fn read(path: &Path) -> Result<Run> {
    let (mut reader, first) = Reader::open(path)?;
    let mut frames = vec![first];
    while let Some(frame) = reader.next_frame()? {
        frames.push(frame);
    }
    Ok(Run {
        scene: (*reader.scene).clone(),
        frames,
        report: reader.report.unwrap(),
    })
}

fn write(run: &Run) -> tempfile::TempPath {
    let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
    let mut writer = Writer::new(Output::create(&path).unwrap(), &run.scene).unwrap();
    for frame in run.frames.iter() {
        writer.add(frame).unwrap();
    }
    writer.finish(&run.report).unwrap();
    path
}

fn records(path: &Path) -> Vec<u8> {
    let packed = fs::read(path).unwrap();
    let mut plain = Vec::new();
    flate2::read::ZlibDecoder::new(&packed[SIGNATURE.len() + 4..])
        .read_to_end(&mut plain)
        .unwrap();
    plain
}

#[test]
fn nothing_of_a_stored_replay_is_lost_in_reading() {
    for name in ["run.replay", "overlays.replay"] {
        assert!(
            records(&write(&read(&sample(name)).unwrap())) == records(&sample(name)),
            "{name}"
        );
    }
}

#[test]
fn what_drawing_cannot_rely_on_is_refused() {
    let faults: [fn(&mut Run); 4] = [
        |run| run.frames[2].time = run.frames[1].time,
        |run| run.frames[1].bodies.clear(),
        |run| run.scene.scheduled.push(99),
        |run| run.scene.floor.max.x = f64::NAN,
    ];

    for (number, fault) in faults.into_iter().enumerate() {
        let mut run = read(&sample("run.replay")).unwrap();
        fault(&mut run);
        assert!(
            read(&write(&run)).is_err_and(|error| error.to_string().contains("damaged")),
            "fault {number}"
        );
    }
}

#[test]
fn a_record_with_too_many_values_is_neither_written_nor_read() {
    let mut run = read(&sample("run.replay")).unwrap();
    let path = tempfile::NamedTempFile::new().unwrap();
    // Each of these numbers takes nine bytes.
    run.scene.scheduled = vec![usize::MAX >> 1; crate::limits::RECORD_VALUES / 9 + 1];
    let unwritten = Writer::new(Output::create(path.path()).unwrap(), &run.scene)
        .err()
        .unwrap();
    let body = postcard::to_stdvec(&run.scene).unwrap();
    let record = [&[SCENE], &(body.len() as u32).to_le_bytes()[..], &body].concat();
    let mut file = [&SIGNATURE[..], &VERSION.to_le_bytes()].concat();
    flate2::read::ZlibEncoder::new(&record[..], flate2::Compression::fast())
        .read_to_end(&mut file)
        .unwrap();
    fs::write(&path, file).unwrap();

    for error in [unwritten, read(path.path()).err().unwrap()] {
        assert!(
            error.to_string().contains("limit of 128 MiB or 16 million"),
            "{error}"
        );
    }
}

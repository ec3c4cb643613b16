//! H.264 in an MP4 file, encoded in this process.

use crate::files::write::Output;
use mp4::{Mp4Box, Mp4Reader, Mp4Writer, WriteBox};
use openh264::{
    OpenH264API,
    encoder::{
        BitRate, Complexity, EncodedBitStream, Encoder, EncoderConfig, FrameRate, FrameType,
        IntraFramePeriod, QpRange, RateControlMode, VuiConfig,
    },
    formats::YUVSlices,
};
use std::{
    fs::File,
    io::{self, BufReader, BufWriter, Read, Seek, SeekFrom},
};
use tiny_skia::Pixmap;
use yuv::{
    YuvChromaSubsampling, YuvConversionMode, YuvPlanarImageMut, YuvRange, YuvStandardMatrix,
};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// The clock of the track and of the whole file. With a coarser one for the file, its length would lose the rounding of
/// each frame.
const TICKS_A_SECOND: u32 = 90_000;
const SECONDS_BETWEEN_KEY_FRAMES: f64 = 4.0;
const TRACK: u32 = 1;
/// Kinds of H.264 units.
const SEQUENCE_PARAMETERS: u8 = 7;
const PICTURE_PARAMETERS: u8 = 8;

pub fn encode(
    output: &mut Output,
    frames: &mut dyn Iterator<Item = Pixmap>,
    size: [u32; 2],
    fps: f64,
) -> Result<()> {
    let mut encoder = encoder(fps)?;
    let mut writer = Mp4Writer::write_start(BufWriter::new(tempfile::tempfile()?), &file_type()?)?;
    let mut planes = YuvPlanarImageMut::<u8>::alloc(size[0], size[1], YuvChromaSubsampling::Yuv420);
    let start_of = |frame: usize| (frame as f64 * f64::from(TICKS_A_SECOND) / fps).round() as u64;

    for (number, frame) in frames.enumerate() {
        let stream = encoder.encode(&as_yuv(&frame, &mut planes)?)?;
        let units = units(&stream);
        if number == 0 {
            writer.add_track(&track(&units, size)?)?;
        }
        let sample = mp4::Mp4Sample {
            start_time: start_of(number),
            duration: (start_of(number + 1) - start_of(number)) as u32,
            rendering_offset: 0,
            is_sync: stream.frame_type() == FrameType::IDR,
            bytes: slices(&units).into(),
        };
        writer.write_sample(TRACK, &sample)?;
    }
    writer.write_end()?;
    copy_with_index_first(&writer.into_writer().into_inner()?, output)
}

fn encoder(fps: f64) -> Result<Encoder> {
    let key_frame_period = (fps * SECONDS_BETWEEN_KEY_FRAMES).ceil() as u32;
    let config = EncoderConfig::new()
        .max_frame_rate(FrameRate::from_hz(fps as f32))
        .rate_control_mode(RateControlMode::Off)
        .bitrate(BitRate::from_bps(8_000_000))
        .qp(QpRange::new(20, 22))
        .complexity(Complexity::Low)
        .skip_frames(false)
        .adaptive_quantization(false)
        .background_detection(false)
        .intra_frame_period(IntraFramePeriod::from_num_frames(key_frame_period))
        .vui(VuiConfig::bt709());
    Ok(Encoder::with_api_config(
        OpenH264API::from_source(),
        config,
    )?)
}

fn file_type() -> Result<mp4::Mp4Config> {
    Ok(mp4::Mp4Config {
        major_brand: "isom".parse()?,
        minor_version: 512,
        compatible_brands: vec![
            "isom".parse()?,
            "iso2".parse()?,
            "avc1".parse()?,
            "mp41".parse()?,
        ],
        timescale: TICKS_A_SECOND,
    })
}

fn as_yuv<'a>(frame: &Pixmap, planes: &'a mut YuvPlanarImageMut<u8>) -> Result<YUVSlices<'a>> {
    yuv::rgba_to_yuv420(
        planes,
        frame.data(),
        frame.width() * 4,
        YuvRange::Limited,
        YuvStandardMatrix::Bt709,
        YuvConversionMode::Balanced,
    )?;
    let data = (
        planes.y_plane.borrow(),
        planes.u_plane.borrow(),
        planes.v_plane.borrow(),
    );
    let size = (frame.width() as usize, frame.height() as usize);
    let strides = (
        planes.y_stride as usize,
        planes.u_stride as usize,
        planes.v_stride as usize,
    );
    Ok(YUVSlices::new(data, size, strides))
}

/// A frame's units without their start codes, which end in a 1.
fn units(stream: &EncodedBitStream) -> Vec<Vec<u8>> {
    let mut units = Vec::new();
    for layer in (0..stream.num_layers()).filter_map(|layer| stream.layer(layer)) {
        for unit in (0..layer.nal_count()).filter_map(|unit| layer.nal_unit(unit)) {
            let body = unit.splitn(2, |byte| *byte == 1).nth(1);
            units.extend(body.filter(|body| !body.is_empty()).map(Vec::from));
        }
    }
    units
}

fn kind(unit: &[u8]) -> u8 {
    unit[0] & 0x1f
}

fn track(first_units: &[Vec<u8>], [width, height]: [u32; 2]) -> Result<mp4::TrackConfig> {
    let header = |wanted: u8| {
        let unit = first_units.iter().find(|unit| kind(unit) == wanted);
        unit.cloned().ok_or("the encoder gave no header")
    };
    let video = mp4::AvcConfig {
        width: width as u16,
        height: height as u16,
        seq_param_set: header(SEQUENCE_PARAMETERS)?,
        pic_param_set: header(PICTURE_PARAMETERS)?,
    };
    Ok(mp4::TrackConfig {
        timescale: TICKS_A_SECOND,
        ..video.into()
    })
}

/// The units that hold the picture, each after its length.
fn slices(units: &[Vec<u8>]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for unit in units {
        if ![SEQUENCE_PARAMETERS, PICTURE_PARAMETERS].contains(&kind(unit)) {
            bytes.extend((unit.len() as u32).to_be_bytes());
            bytes.extend(unit);
        }
    }
    bytes
}

/// The index is known only at the end, but a browser needs it first to play while it loads.
fn copy_with_index_first(mut draft: &File, output: &mut Output) -> Result<()> {
    let length = draft.metadata()?.len();
    draft.rewind()?;
    let Mp4Reader { ftyp, mut moov, .. } = Mp4Reader::read_header(BufReader::new(draft), length)?;
    let index_size = moov.box_size();
    for track in &mut moov.traks {
        let tables = &mut track.mdia.minf.stbl;
        for offset in tables.co64.iter_mut().flat_map(|table| &mut table.entries) {
            *offset += index_size;
        }
        for offset in tables.stco.iter_mut().flat_map(|table| &mut table.entries) {
            *offset = u32::try_from(u64::from(*offset) + index_size)?;
        }
    }

    ftyp.write_box(output)?;
    moov.write_box(output)?;
    draft.seek(SeekFrom::Start(ftyp.box_size()))?;
    io::copy(
        &mut draft.take(length - ftyp.box_size() - index_size),
        output,
    )?;
    Ok(())
}

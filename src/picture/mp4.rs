//! H.264 in an MP4 file, encoded in this process.

use crate::files::write::Output;
use openh264::{
    OpenH264API,
    encoder::{
        BitRate, Complexity, Encoder, EncoderConfig, FrameRate, FrameType, IntraFramePeriod,
        QpRange, RateControlMode, VuiConfig,
    },
    formats::YUVSlices,
};
use tiny_skia::Pixmap;
use yuv::{
    YuvChromaSubsampling, YuvConversionMode, YuvPlanarImageMut, YuvRange, YuvStandardMatrix,
};

const TICKS_A_SECOND: u32 = 90_000;
const SEQUENCE_PARAMETERS: u8 = 7;
const PICTURE_PARAMETERS: u8 = 8;

pub fn encode(
    output: &mut Output,
    frames: &mut dyn Iterator<Item = Pixmap>,
    [width, height]: [u32; 2],
    fps: f64,
) -> Result<(), Box<dyn std::error::Error>> {
    let config = EncoderConfig::new()
        .max_frame_rate(FrameRate::from_hz(fps as f32))
        .rate_control_mode(RateControlMode::Off)
        .bitrate(BitRate::from_bps(8_000_000))
        .qp(QpRange::new(20, 22))
        .complexity(Complexity::Low)
        .skip_frames(false)
        .adaptive_quantization(false)
        .background_detection(false)
        .intra_frame_period(IntraFramePeriod::from_num_frames((fps * 4.0).ceil() as u32))
        .vui(VuiConfig::bt709());
    let mut encoder = Encoder::with_api_config(OpenH264API::from_source(), config)?;
    let brands = ["isom", "iso2", "avc1", "mp41"]
        .iter()
        .map(|brand| brand.parse())
        .collect::<Result<Vec<_>, _>>()?;
    let file = mp4::Mp4Config {
        major_brand: brands[0],
        minor_version: 512,
        compatible_brands: brands,
        timescale: 1000,
    };

    let mut writer = mp4::Mp4Writer::write_start(output, &file)?;
    let mut planes = YuvPlanarImageMut::<u8>::alloc(width, height, YuvChromaSubsampling::Yuv420);
    let start = |index: usize| (index as f64 * f64::from(TICKS_A_SECOND) / fps).round() as u64;
    for (index, frame) in frames.enumerate() {
        yuv::rgba_to_yuv420(
            &mut planes,
            frame.data(),
            width * 4,
            YuvRange::Limited,
            YuvStandardMatrix::Bt709,
            YuvConversionMode::Balanced,
        )?;
        let strides = (
            planes.y_stride as usize,
            planes.u_stride as usize,
            planes.v_stride as usize,
        );
        let source = YUVSlices::new(
            (
                planes.y_plane.borrow(),
                planes.u_plane.borrow(),
                planes.v_plane.borrow(),
            ),
            (width as usize, height as usize),
            strides,
        );
        let stream = encoder.encode(&source)?;
        let layers: Vec<_> = (0..stream.num_layers())
            .filter_map(|layer| stream.layer(layer))
            .collect();

        // MP4 prefixes each unit with its length where the encoder put a start code.
        let units = layers
            .iter()
            .flat_map(|layer| (0..layer.nal_count()).filter_map(|unit| layer.nal_unit(unit)));
        let units: Vec<_> = units
            .filter_map(|unit| unit.get(unit.iter().position(|byte| *byte == 1)? + 1..))
            .filter(|unit| !unit.is_empty())
            .collect();
        let kind = |unit: &[u8]| unit[0] & 0x1f;
        if index == 0 {
            let find = |wanted: u8| {
                units
                    .iter()
                    .find(|unit| kind(unit) == wanted)
                    .map(|unit| unit.to_vec())
                    .ok_or("the encoder gave no header")
            };
            let seq_param_set = find(SEQUENCE_PARAMETERS)?;
            let pic_param_set = find(PICTURE_PARAMETERS)?;
            let video = mp4::AvcConfig {
                width: width as u16,
                height: height as u16,
                seq_param_set,
                pic_param_set,
            };

            writer.add_track(&mp4::TrackConfig {
                timescale: TICKS_A_SECOND,
                ..video.into()
            })?;
        }

        let slices = units
            .iter()
            .filter(|unit| ![SEQUENCE_PARAMETERS, PICTURE_PARAMETERS].contains(&kind(unit)));
        let bytes: Vec<u8> = slices
            .flat_map(|unit| [&(unit.len() as u32).to_be_bytes()[..], unit].concat())
            .collect();
        let start_time = start(index);
        let is_sync = stream.frame_type() == FrameType::IDR;
        let duration = (start(index + 1) - start_time) as u32;
        writer.write_sample(
            1,
            &mp4::Mp4Sample {
                start_time,
                duration,
                rendering_offset: 0,
                is_sync,
                bytes: bytes.into(),
            },
        )?;
    }
    Ok(writer.write_end()?)
}

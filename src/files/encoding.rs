//! Bytes to text, in whichever encoding and with whichever line ends they were saved.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, GBK, UTF_8, UTF_16BE, UTF_16LE};

/// With fewer bytes than this beyond ASCII, the detector takes Chinese for Korean or Cyrillic.
const ENOUGH_EVIDENCE: usize = 24;

/// The text with `\n` ending its lines, and the name of its code page if that had to be guessed.
pub fn decode(bytes: &[u8]) -> Option<(String, Option<&'static str>)> {
    decode_with(bytes, &[])
}

/// The same for text in which some of these words are likely.
pub fn decode_with(bytes: &[u8], words: &[&str]) -> Option<(String, Option<&'static str>)> {
    let (known, mark) = Encoding::for_bom(bytes)
        .map_or_else(|| (evident(bytes), 0), |(known, mark)| (Some(known), mark));
    let encoding = known.unwrap_or_else(|| spelling_most(bytes, words, guess(bytes)));
    let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..])?;
    // DOS editors end a file with Ctrl-Z, and joining files can double the byte-order mark.
    let text = text
        .trim_start_matches('\u{feff}')
        .trim_end_matches('\u{1a}');
    let text = (!text.contains('\0')).then(|| {
        text.replace("\r\r\n", "\n")
            .replace("\r\n", "\n")
            .replace('\r', "\n")
    })?;
    Some((text, known.is_none().then_some(encoding.name())))
}

fn evident(bytes: &[u8]) -> Option<&'static Encoding> {
    // Our formats are mostly ASCII, so unmarked UTF-16 has a zero in every other byte.
    let zeros = |first: usize| {
        bytes
            .iter()
            .skip(first)
            .step_by(2)
            .filter(|byte| **byte == 0)
            .count()
    };
    if zeros(1) > bytes.len() / 4 {
        Some(UTF_16LE)
    } else if zeros(0) > bytes.len() / 4 {
        Some(UTF_16BE)
    } else if std::str::from_utf8(bytes).is_ok() {
        Some(UTF_8)
    } else {
        declared(bytes)
    }
}

/// The code page in an XML declaration. An editor often leaves `UTF-8` there while it saves in another.
fn declared(bytes: &[u8]) -> Option<&'static Encoding> {
    let declaration = bytes
        .strip_prefix(b"<?xml")?
        .split(|byte| *byte == b'>')
        .next()?;
    let label = std::str::from_utf8(declaration)
        .ok()?
        .split_once("encoding")?
        .1
        .split(['"', '\''])
        .nth(1)?;
    Encoding::for_label(label.as_bytes()).filter(|encoding| encoding.output_encoding() != UTF_8)
}

/// The code page in which most of the words are spelt as they should be. `guessed` wins a tie.
fn spelling_most(bytes: &[u8], words: &[&str], guessed: &'static Encoding) -> &'static Encoding {
    const MOST_WORDS: usize = 200;
    const SAMPLE_BYTES: usize = 1 << 16;
    const OTHERS: [&str; 16] = [
        "windows-1252",
        "macintosh",
        "windows-1250",
        "iso-8859-2",
        "iso-8859-15",
        "windows-1251",
        "ibm866",
        "x-mac-cyrillic",
        "koi8-r",
        "windows-1253",
        "windows-1254",
        "windows-1257",
        "gbk",
        "big5",
        "shift_jis",
        "euc-kr",
    ];

    let telling = words
        .iter()
        .filter(|word| !word.is_ascii())
        .take(MOST_WORDS);
    let telling: Vec<_> = telling.map(|word| word.to_lowercase()).collect();
    if telling.is_empty() {
        return guessed;
    }
    let lines = bytes.split_inclusive(|byte| matches!(byte, b'\n' | b'\r'));
    let lines = lines.filter(|line| !line.is_ascii());
    let sample: Vec<u8> = lines.flatten().copied().take(SAMPLE_BYTES).collect();
    let misses = |encoding: &&'static Encoding| {
        let text = encoding
            .decode_without_bom_handling(&sample)
            .0
            .to_lowercase();
        telling.iter().filter(|word| !text.contains(*word)).count()
    };
    let others = OTHERS
        .iter()
        .filter_map(|label| Encoding::for_label(label.as_bytes()));
    std::iter::once(guessed)
        .chain(others)
        .min_by_key(misses)
        .unwrap_or(guessed)
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    if bytes.iter().filter(|byte| !byte.is_ascii()).count() < ENOUGH_EVIDENCE
        && is_common_chinese(bytes)
    {
        return GBK;
    }

    // The detector is slow, and learns nothing from lines of ASCII.
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    for line in bytes
        .split_inclusive(|byte| *byte == b'\n')
        .filter(|line| !line.is_ascii())
        .take(1000)
    {
        detector.feed(&line[..line.len().min(10_000)], false);
    }
    detector.guess(None, Utf8Detection::Deny)
}

/// Whether all that is not ASCII is GBK's punctuation and everyday characters, and never inside a Latin word.
fn is_common_chinese(bytes: &[u8]) -> bool {
    let runs: Vec<_> = bytes
        .chunk_by(|a, b| a.is_ascii() == b.is_ascii())
        .collect();
    let is_letter = |byte: Option<&u8>| byte.is_some_and(u8::is_ascii_alphabetic);
    let is_inside_a_word =
        |three: &[&[u8]]| is_letter(three[0].last()) && is_letter(three[2].first());
    let is_common = |pair: &[u8]| matches!(pair, [0xa1..=0xa3 | 0xb0..=0xd7, 0xa1..=0xfe]);
    runs.iter()
        .all(|run| run.is_ascii() || run.chunks(2).all(is_common))
        && !runs.windows(3).any(is_inside_a_word)
}

//! All that the headers of a file say, written once as metadata and once as text that a search finds.

use serde_json::json;

use super::date;
use super::labels::{Label, Labels};
use super::window::Window;
use crate::category::Category;
use crate::output::{Gap, Output};
use crate::part::Part;
use crate::source::Source;
use crate::warning::{Cause, Outcome, Warning};

const SPAN_SECONDS: f64 = 30.0;
/// Two days.
const MAX_SPANS: u64 = 5760;
/// Even silence takes more, so a header that claims a longer time is wrong.
const LEAST_BYTES_A_SPAN: u64 = 100;

#[derive(Default)]
pub struct Description {
    /// Such as `JPEG image`.
    pub kind: &'static str,
    /// Where the content shows another than its media type does.
    pub category: Option<Category>,
    /// Width and height as they are stored.
    pub size: Option<[u64; 2]>,
    /// How the picture is turned to be shown, as EXIF counts it, from 1 to 8.
    pub orientation: Option<u64>,
    pub pages: u64,
    pub frames: u64,
    pub seconds: Option<f64>,
    /// The bytes of sound and video without tags and cover art, from which the bit rate follows.
    pub stream_bytes: u64,
    pub sample_rate: u64,
    pub channels: u64,
    pub bbox: Option<[f64; 4]>,
    pub labels: Labels,
    pub warnings: Vec<Warning>,
    position: Option<[f64; 2]>,
}

/// What `read` found before it failed is written too.
pub fn describe(
    kind: &'static str,
    source: &mut Source,
    output: &mut Output,
    read: fn(&mut Window, &mut Description) -> Outcome,
) -> Outcome {
    let mut description = Description { kind, ..Description::default() };
    let outcome = read(&mut Window::new(source), &mut description);
    let has_facts =
        description.size.is_some() || description.sample_rate > 0 || !description.labels.is_empty();
    if outcome.is_ok() || has_facts {
        description.write(source.size, output)?;
    }
    outcome
}

pub fn lacks(what: &str) -> Warning {
    Warning::damaged(format!("it has no {what}"))
}

impl Description {
    /// Reads a block whose damage costs only itself.
    pub fn attempt(&mut self, what: &str, read: impl FnOnce(&mut Self) -> Outcome) {
        if read(self).is_err() {
            let warning = Warning::damaged(format!("some of its {what} cannot be read"));
            if !self.warnings.contains(&warning) {
                self.warnings.push(warning);
            }
        }
    }

    /// The first real position counts. A receiver without a fix writes zeros.
    pub fn locate(&mut self, latitude: f64, longitude: f64) {
        if latitude.abs() <= 90.0 && longitude.abs() <= 180.0 && (latitude, longitude) != (0.0, 0.0) {
            self.position.get_or_insert([latitude, longitude].map(|degrees| rounded(degrees, 7)));
        }
    }

    pub fn turn_clockwise(&mut self, quarters: usize) {
        self.orientation = Some([1, 6, 3, 8][quarters % 4]);
    }

    pub fn write(mut self, file_bytes: u64, output: &mut Output) -> Outcome {
        self.size = self.size.filter(|size| !size.contains(&0));
        self.seconds =
            self.seconds.map(|seconds| rounded(seconds, 3)).filter(|it| it.is_finite() && *it > 0.0);
        self.bbox = self.bbox.map(|bbox| bbox.map(|degrees| rounded(degrees, 7)));
        if let Some(category) = self.category {
            output.category(category);
        }
        let mut lines = vec![self.summary(output)];
        for (label, values) in self.labels.into_texts() {
            let (key, name) = label.names();
            let text = values.join(", ");
            match label {
                Label::Keywords => output.metadata(key, values),
                Label::Track => {
                    text.parse::<u32>().into_iter().for_each(|number| output.metadata(key, number))
                }
                Label::Lyrics => {}
                _ => output.label(key, &text),
            }
            lines
                .push(format!("{name}: {}", if label == Label::Date { date::in_words(&text) } else { text }));
        }
        if let Some([latitude, longitude]) = self.position {
            output.metadata("latitude", latitude);
            output.metadata("longitude", longitude);
            lines.push(format!("Position: {}", point(latitude, longitude)));
        }
        if let Some(bbox @ [west, south, east, north]) = self.bbox {
            output.metadata("bbox", json!(bbox));
            lines.push(format!("Area: from {} to {}", point(south, west), point(north, east)));
        }
        self.warnings.into_iter().for_each(|warning| output.warn(warning));

        let bbox = self
            .bbox
            .or(self.position.map(|[latitude, longitude]| [longitude, latitude, longitude, latitude]));
        output.part(Part { bbox, ..Part::default() })?;
        for line in lines {
            output.words(&line)?;
            output.gap(Gap::Line)?;
        }
        self.seconds.map_or(Ok(()), |seconds| write_spans(seconds, file_bytes, output))
    }

    /// The first line. Its figures go into the metadata.
    fn summary(&self, output: &mut Output) -> String {
        let mut phrases = vec![self.kind.to_owned()];
        if let Some([width, height]) = self.size {
            output.metadata("width", width);
            output.metadata("height", height);
            let orientation = self.orientation.filter(|it| (2..=8).contains(it));
            if let Some(orientation) = orientation {
                output.metadata("orientation", orientation);
            }
            let (across, down) = if orientation >= Some(5) { (height, width) } else { (width, height) };
            phrases.push(format!("{across} × {down} pixels"));
        }
        let mut bit_rate = 0;
        if let Some(seconds) = self.seconds {
            output.metadata("durationSeconds", seconds);
            phrases.push(duration_in_words(seconds));
            bit_rate = (self.stream_bytes as f64 * 8.0 / seconds).round() as u64;
        }
        let channels = match self.channels {
            1 => "mono".into(),
            2 => "stereo".into(),
            count => format!("{count} channels"),
        };
        for (key, value, least, phrase) in [
            ("pages", self.pages, 2, format!("{} pages", self.pages)),
            ("frames", self.frames, 2, format!("animated with {} frames", self.frames)),
            ("channels", self.channels, 1, channels),
            ("sampleRate", self.sample_rate, 1, format!("{} Hz", self.sample_rate)),
            ("bitRate", bit_rate, 1, format!("{:.0} kbit/s", bit_rate as f64 / 1000.0)),
        ] {
            if value >= least {
                output.metadata(key, value);
                phrases.push(phrase);
            }
        }
        phrases.join(", ") + "."
    }
}

/// They have no text. A processor may give them some, such as a transcript.
fn write_spans(seconds: f64, file_bytes: u64, output: &mut Output) -> Outcome {
    let wanted = (seconds / SPAN_SECONDS).ceil() as u64;
    let count = wanted.min(MAX_SPANS).min(file_bytes.div_ceil(LEAST_BYTES_A_SPAN));
    for index in 0..count {
        let start = index as f64 * SPAN_SECONDS;
        output.part(Part { seconds: Some([start, seconds.min(start + SPAN_SECONDS)]), ..Part::default() })?;
    }
    if count < wanted {
        let (claimed, kept) = (duration_in_words(seconds), duration_in_words(count as f64 * SPAN_SECONDS));
        let message = format!("The file claims to last {claimed}, and only the first {kept} have spans.");
        output.warn(Warning::new(Cause::TooLarge, message));
    }
    Ok(())
}

fn duration_in_words(seconds: f64) -> String {
    match seconds.round() as u64 {
        0..60 => format!("{} s", rounded(seconds, 2)),
        whole @ 60..3600 => format!("{} min {} s", whole / 60, whole % 60),
        whole => format!("{} h {} min", whole / 3600, whole / 60 % 60),
    }
}

fn point(latitude: f64, longitude: f64) -> String {
    let (north, east) = (if latitude < 0.0 { 'S' } else { 'N' }, if longitude < 0.0 { 'W' } else { 'E' });
    format!("{:.5}° {north}, {:.5}° {east}", latitude.abs(), longitude.abs())
}

fn rounded(value: f64, decimals: i32) -> f64 {
    let scale = 10_f64.powi(decimals);
    (value * scale).round() / scale
}

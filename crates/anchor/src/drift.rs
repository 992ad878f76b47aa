//! Learns how a reply miscounts from the quotes whose place is certain.

/// An offset that the model gave, and the true one.
pub type Landmark = (usize, usize);

pub struct Drift {
    /// In the order of the model's offsets. It is empty if they err without a pattern.
    landmarks: Vec<Landmark>,
}

impl Drift {
    pub fn learn(mut landmarks: Vec<Landmark>) -> Self {
        landmarks.sort_unstable();
        landmarks.dedup_by_key(|(given, _)| *given);
        // There is a pattern if a landmark's neighbours place it far better than its own offset does.
        let is_foretold = |at: usize| {
            let (given, actual) = landmarks[at];
            let foretold = between(landmarks[..at].last(), landmarks.get(at + 1), given);
            3 * foretold.abs_diff(actual) < given.abs_diff(actual)
        };
        let foretold = (0..landmarks.len()).filter(|&at| is_foretold(at)).count();
        if landmarks.len() < 3 || 3 * foretold < 2 * landmarks.len() {
            landmarks.clear();
        }
        Self { landmarks }
    }

    pub fn correct(&self, given: usize) -> usize {
        let (before, after) = self.landmarks.split_at(self.landmarks.partition_point(|it| it.0 <= given));
        between(before.last(), after.first(), given)
    }
}

fn between(before: Option<&Landmark>, after: Option<&Landmark>, given: usize) -> usize {
    let error = |&(given, actual): &Landmark| actual as f64 - given as f64;
    let shift = match (before, after) {
        (Some(left), Some(right)) => {
            let share = (given - left.0) as f64 / (right.0 - left.0) as f64;
            error(left) + share * (error(right) - error(left))
        }
        (Some(only), None) | (None, Some(only)) => error(only),
        (None, None) => 0.0,
    };
    (given as f64 + shift).round() as usize
}

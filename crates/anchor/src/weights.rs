//! What each piece of evidence is worth, in points. Only how they compare matters.

/// A place that leads by more than this is chosen. Distance and order decide among closer ones.
pub const DECISIVE: f32 = 3.0;

// For a place.

/// One side of the context fits in full. Models copy far better than they count.
pub const WHOLE_CONTEXT: f32 = 11.0;
/// The most for a side that fits in part.
pub const PARTIAL_CONTEXT: f32 = 6.0;
pub const CONTEXT_PUNCTUATION: f32 = 1.5;
pub const EXACT_OFFSET: f32 = 11.0;
/// The offset is exact in code points or bytes, which is more often chance.
pub const OTHER_UNIT: f32 = 6.0;
/// Models write 0 when they have no idea.
pub const ZERO_OFFSET: f32 = 3.5;

// Against a place.

pub const CUT_WORD: f32 = 7.0;
/// A reader does not see it there.
pub const IN_TAG: f32 = 4.0;
pub const CUT_PARTICLE: f32 = 1.0;
/// Other capitals, accents or breaks between words.
pub const OTHER_SPELLING: f32 = 3.5;
pub const OTHER_PUNCTUATION: f32 = 1.5;
/// Any difference at all, if only in white space or in the shape of a quotation mark.
pub const RETYPED: f32 = 0.1;
pub const PER_SLIP: f32 = 2.0;

// Among the places that the above leave close.

/// Each time that the distance from the offset, or an elided quote's length, grows e-fold.
pub const DISTANCE: f32 = 0.5;
/// Another quote of the reply has the place.
pub const TAKEN: f32 = 1.5;
/// The same, where the reply has the quote as often as the document does, and so means each place.
pub const TAKEN_OF_ALL: f32 = 20.0;
/// The place lies between its neighbours in the reply, which is seen to follow the document.
pub const IN_ORDER: f32 = 3.0;
/// The same, where too few quotes are certain to tell whether it does.
pub const MAYBE_IN_ORDER: f32 = 0.3;
/// A lead of less than this is a guess. It is what being three times nearer gives.
pub const CLEAR_LEAD: f32 = 0.55;

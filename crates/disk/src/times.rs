//! File times, which a file system may round down or refuse to change without saying so.

use std::fs::{File, FileTimes};
use std::io;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

/// How much later than `stamp` its moment may have been. No call tells how a file system rounds,
/// so a round figure is taken for a rounded one: FAT keeps even seconds, and exFAT hundredths.
pub fn rounding_of(stamp: SystemTime) -> Duration {
    let nanoseconds = stamp.duration_since(UNIX_EPOCH).map_or(0, |since| since.subsec_nanos());
    if nanoseconds == 0 {
        return Duration::from_secs(2);
    }
    let steps = [10_000_000, 1_000_000, 1000, 100];
    Duration::from_nanos(
        steps.into_iter().find(|&step| nanoseconds.is_multiple_of(step)).map_or(0, u64::from),
    )
}

/// bindfs and exfat-fuse report success, and do nothing, unless both times are given.
pub fn set(file: &File, time: SystemTime) -> io::Result<()> {
    file.set_times(FileTimes::new().set_accessed(time).set_modified(time))
}

/// Dates `file` now, and returns whether it then shows that time.
pub fn make_young(file: &File) -> bool {
    let now = SystemTime::now();
    set(file, now).is_ok()
        && file.metadata().and_then(|it| it.modified()).is_ok_and(|shown| {
            now.duration_since(shown).ok().is_none_or(|behind| behind <= rounding_of(shown))
        })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rounded_time_still_reaches_its_moment() {
        let moment = 1_700_000_001_999_999_999;
        for step in [1, 100, 1000, 1_000_000, 10_000_000, 1_000_000_000, 2_000_000_000] {
            let stamp = UNIX_EPOCH + Duration::from_nanos(moment / step * step);
            assert!(stamp + rounding_of(stamp) >= UNIX_EPOCH + Duration::from_nanos(moment), "{step}");
        }
        assert_eq!(rounding_of(UNIX_EPOCH + Duration::from_nanos(moment)), Duration::ZERO);
    }
}

//! Opens and reads that fail instead of waiting for a disk or a server, so that a thread which
//! must not block can make them. After any failure, use the ordinary calls on another thread.

use std::fs::File;
use std::io::{self, IoSliceMut};
use std::os::fd::{AsFd, OwnedFd};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use parking_lot::RwLock;
use rustix::fs::{self, AtFlags, CWD, FileType, Mode, OFlags, ResolveFlags, StatxFlags};
use rustix::io::{ReadWriteFlags, preadv2};

/// ext4, XFS, Btrfs, F2FS, bcachefs and tmpfs. On a share or FUSE, even a cached file's `open` and
/// `close` ask the server. An overlay is left out, since it may lie on one of those.
const LOCAL_FILE_SYSTEMS: [u32; 6] =
    [0xEF53, 0x5846_5342, 0x9123_683E, 0xF2F5_2010, 0xCA45_1A4E, 0x0102_1994];
/// From Linux 6.8 on, this gives a number that no later mount gets.
const UNIQUE_MOUNT_ID: StatxFlags = StatxFlags::from_bits_retain(0x4000);
const MAX_MOUNTS: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
struct Mount {
    id: u64,
    device: (u32, u32),
}

/// The mounts that were surveyed, and whether each can be read without waiting.
static MOUNTS: RwLock<Vec<(Mount, bool)>> = RwLock::new(Vec::new());
static HAS_MET_NEW_MOUNT: AtomicBool = AtomicBool::new(false);

/// Opens a regular file on a local file system, if the whole way to it is cached. It declines on
/// a mount until `open_to_read` has followed such a refusal there.
pub fn open(path: &Path) -> Option<File> {
    // With `O_PATH` the file system's own `open` is not called, so this is safe on any mount.
    let mount = mount_of_file(open_with(path, OFlags::PATH)?)?;
    let is_suitable = MOUNTS.read().iter().find(|(known, _)| *known == mount).map(|&(_, verdict)| verdict);
    if is_suitable.is_none() {
        HAS_MET_NEW_MOUNT.store(true, Ordering::Relaxed);
    }
    // `O_NONBLOCK` refuses a file on which a file server holds a lease.
    is_suitable?.then(|| open_with(path, OFlags::RDONLY | OFlags::NONBLOCK))?.map(File::from)
}

/// Reads as much as is cached at `offset`, and fails if that is nothing.
pub fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    Ok(preadv2(file, &mut [IoSliceMut::new(buffer)], offset, ReadWriteFlags::NOWAIT)?)
}

/// Asks what kind of mount `file` is on, which may wait, if `open` has met one that it does not know.
pub(super) fn survey_mount(file: &File) {
    if !HAS_MET_NEW_MOUNT.swap(false, Ordering::Relaxed) {
        return;
    }
    let Some(mount) = mount_of_file(file) else { return };
    let is_suitable = fs::fstatfs(file).is_ok_and(|it| LOCAL_FILE_SYSTEMS.contains(&(it.f_type as u32)))
        && read_at(file, &mut [0], 0).err().is_none_or(|error| error.kind() == io::ErrorKind::WouldBlock);
    let mut mounts = MOUNTS.write();
    mounts.retain(|(known, _)| *known != mount);
    mounts.truncate(MAX_MOUNTS - 1);
    mounts.insert(0, (mount, is_suitable));
}

fn open_with(path: &Path, flags: OFlags) -> Option<OwnedFd> {
    fs::openat2(CWD, path, flags | OFlags::CLOEXEC, Mode::empty(), ResolveFlags::CACHED).ok()
}

/// Nothing for what is not a regular file.
fn mount_of_file(file: impl AsFd) -> Option<Mount> {
    let wanted = StatxFlags::TYPE | StatxFlags::MNT_ID | UNIQUE_MOUNT_ID;
    let facts = fs::statx(file, c"", AtFlags::EMPTY_PATH | AtFlags::STATX_DONT_SYNC, wanted).ok()?;
    let mount = Mount { id: facts.stx_mnt_id, device: (facts.stx_dev_major, facts.stx_dev_minor) };
    (FileType::from_raw_mode(facts.stx_mode.into()) == FileType::RegularFile).then_some(mount)
}

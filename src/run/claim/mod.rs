//! Keeps two processes on one computer from driving one instrument, whatever their databases and
//! users. A claim is a set of file locks, which the system lets go of however the process ends.

mod place;
#[cfg(test)]
mod tests;

use std::fs::{self, File, TryLockError};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use crate::finding::Finding;
use crate::link::Address;
use crate::plan::{Bench, Drive};

/// The sole right to a bench's instrument and positioners, until it is dropped or the process dies.
#[derive(Debug, Default)]
pub struct Claim {
    locks: Vec<Lock>,
}

impl Claim {
    /// Does not wait. The finding, `bench-busy`, says who holds it.
    pub fn take(bench: &Bench, holder: &str) -> Result<Self, Finding> {
        let turntable = bench.turntable.iter().map(|it| &it.drive);
        let drives = turntable.chain(bench.mast.iter().map(|it| &it.drive));
        let axes = drives.filter_map(|drive| match drive {
            Drive::Controller(controller) => Some(&controller.endpoint),
            Drive::Manual => None,
        });
        let endpoints = bench.instrument.iter().map(|it| &it.endpoint).chain(axes);
        let addresses: Vec<_> = endpoints.map(|it| &it.address).collect();
        Self::within(&folders(), &addresses, holder)
    }

    fn within(folders: &[PathBuf], addresses: &[&Address], holder: &str) -> Result<Self, Finding> {
        let holder = format!("{holder}, in process {}", std::process::id());
        let mut claim = Self::default();
        for address in addresses {
            for key in place::keys(address) {
                claim
                    .add(folders, &key, &holder)
                    .map_err(|refusal| refusal.finding(address))?;
            }
        }
        Ok(claim)
    }

    /// Locks in every folder that this user can, since another user may reach only one of them.
    fn add(&mut self, folders: &[PathBuf], key: &str, holder: &str) -> Result<(), Refusal> {
        let name = format!("fieldmark-{}.lock", hex::encode(&Sha256::digest(key)[..12]));
        if self.locks.iter().any(|lock| lock.path.ends_with(&name)) {
            return Ok(());
        }
        let (before, mut failure) = (self.locks.len(), None);
        for folder in folders {
            match Lock::take(folder.join(&name), holder) {
                Ok(lock) => self.locks.push(lock),
                Err(busy @ Refusal::Busy(_)) => return Err(busy),
                Err(other) => failure = Some(other),
            }
        }
        failure
            .filter(|_| self.locks.len() == before)
            .map_or(Ok(()), Err)
    }
}

/// Not the user's own temporary folder, which differs from one user to the next. A service may have
/// a `/tmp` of its own, and on some systems only root may write `/run/lock`.
fn folders() -> Vec<PathBuf> {
    if cfg!(unix) {
        vec!["/run/lock".into(), "/tmp".into()]
    } else {
        let shared = std::env::var_os("ProgramData").map(PathBuf::from);
        vec![shared.unwrap_or_else(std::env::temp_dir)]
    }
}

enum Refusal {
    /// With what the holder says of itself.
    Busy(String),
    Failed(PathBuf, io::Error),
}

impl Refusal {
    fn finding(self, address: &Address) -> Finding {
        match self {
            Self::Busy(holder) => {
                let holder = if holder.is_empty() {
                    "another fieldmark process"
                } else {
                    &holder
                };
                Finding::new(
                    "bench-busy",
                    format!("the instrument at {address} is held by {holder}"),
                    "wait for it to finish, or queue the plan with `fieldmark submit`",
                )
            }
            Self::Failed(path, error) => Finding::new(
                "bench-unclaimed",
                format!(
                    "cannot lock {} to claim the instrument at {address}: {error}",
                    path.display()
                ),
                "let this user write that folder",
            ),
        }
    }
}

#[derive(Debug)]
struct Lock {
    file: File,
    path: PathBuf,
}

impl Lock {
    fn take(path: PathBuf, holder: &str) -> Result<Self, Refusal> {
        let failed = |error| Refusal::Failed(path.clone(), error);
        // A holder removes its file as it lets go, so the one that was opened may be the wrong one.
        for _ in 0..8 {
            let Some(mut file) = open(&path).map_err(failed)? else {
                continue;
            };
            match file.try_lock() {
                Ok(()) if is_named(&file, &path) => {
                    // The name is a courtesy to whoever is refused; the lock is what counts.
                    let _ = sign(&mut file, holder);
                    return Ok(Self { file, path });
                }
                Ok(()) => {}
                Err(TryLockError::WouldBlock) => {
                    let mut holder = String::new();
                    let _ = file.take(1024).read_to_string(&mut holder);
                    return Err(Refusal::Busy(holder));
                }
                Err(TryLockError::Error(error)) => return Err(failed(error)),
            }
        }
        Err(failed(io::Error::other("it is not a plain file")))
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        // Only on Unix can the next holder tell that its file was removed.
        if cfg!(unix) {
            let _ = fs::remove_file(&self.path);
        }
        // A child between fork and exec shares the lock, and would keep it past a mere close.
        let _ = self.file.unlock();
    }
}

/// A new file is not truncated: ext4 would then write it out on closing, which takes a millisecond.
fn sign(file: &mut File, holder: &str) -> io::Result<()> {
    if file.metadata()?.len() > 0 {
        file.set_len(0)?;
    }
    file.write_all(holder.as_bytes())
}

/// Gives nothing if the file went away meanwhile.
fn open(path: &Path) -> io::Result<Option<File>> {
    let mut options = File::options();
    options.read(true).write(true);
    let opened = match options.clone().create_new(true).open(path) {
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
            options.open(path).or_else(|_| File::open(path))
        }
        created => {
            let file = created?;
            // Whatever the umask, so that the next user can lock it and sign it.
            #[cfg(unix)]
            file.set_permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666))?;
            Ok(file)
        }
    };
    match opened {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        opened => opened.map(Some),
    }
}

/// Whether this is the file's one name. Anyone may write the folder, so a link is not trusted.
#[cfg(unix)]
fn is_named(file: &File, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    let identity =
        |it: fs::Metadata| (it.is_file() && it.nlink() == 1).then(|| (it.dev(), it.ino()));
    let held = file.metadata().ok().and_then(identity);
    held.is_some() && held == path.symlink_metadata().ok().and_then(identity)
}

#[cfg(not(unix))]
fn is_named(_file: &File, _path: &Path) -> bool {
    true
}

//! Where output goes. A regular file appears whole, or the old one stays.

use std::fs::{self, File, Metadata};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use tempfile::TempPath;

use crate::diagnostic::{Diagnostic, Result};

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

/// The named temporary files that exist now, for a signal handler to remove.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

pub fn remove_unfinished() {
    for path in UNFINISHED
        .lock()
        .unwrap_or_else(PoisonError::into_inner)
        .iter()
    {
        // The process is ending, and can do no more about a failure.
        fs::remove_file(path).ok();
    }
}

/// A file being written, which takes its name only when it is [finished](Self::finish).
pub struct Output {
    name: String,
    target: Target,
}

enum Target {
    Stdout(io::Stdout),
    /// A device or a pipe.
    InPlace(File),
    /// Without a temporary path, the file has no name yet: not even a kill leaves it behind.
    Beside {
        file: File,
        temporary: Option<TempPath>,
        path: PathBuf,
    },
}

impl Output {
    /// Standard output without a path, or for `-`. Refuses to replace one of `inputs`.
    pub fn create(path: Option<&Path>, inputs: &[PathBuf]) -> Result<Self> {
        let Some(path) = path.filter(|path| *path != Path::new("-")) else {
            return Ok(Self {
                name: "standard output".into(),
                target: Target::Stdout(io::stdout()),
            });
        };
        let name = path.display().to_string();
        let is_target = |input: &&PathBuf| {
            input.is_file() && same_file::is_same_file(input, path).unwrap_or(false)
        };
        if let Some(input) = inputs.iter().filter(|_| path.is_file()).find(is_target) {
            return Err(Diagnostic::error(format!(
                "the output {name} would overwrite the input {}",
                input.display()
            ))
            .help("choose another name for the output"));
        }
        let target =
            open(path).map_err(|error| Diagnostic::io(format_args!("write {name}"), &error))?;
        Ok(Self { name, target })
    }

    /// Writes all of a small file.
    pub fn put(mut self, bytes: &[u8]) -> Result<()> {
        self.write_all(bytes)
            .map_err(|error| Diagnostic::io("write the output", &error))?;
        self.finish()
    }

    /// Puts the file in its place. Dropping the output instead leaves no trace of it.
    pub fn finish(mut self) -> Result<()> {
        let done = self.flush().and_then(|()| match self.target {
            Target::Beside {
                file,
                temporary,
                path,
            } => put_in_place(&file, temporary, &path),
            _ => Ok(()),
        });
        done.map_err(|error| Diagnostic::io(format_args!("write {}", self.name), &error))
    }

    fn sink(&mut self) -> &mut dyn Write {
        match &mut self.target {
            Target::Stdout(stdout) => stdout,
            Target::InPlace(file) | Target::Beside { file, .. } => file,
        }
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.sink()
            .write(bytes)
            .map_err(|error| io::Error::new(error.kind(), format!("{}: {error}", self.name)))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.sink().flush()
    }
}

/// Whatever would make the rename fail at the end is refused here, before the work.
fn open(path: &Path) -> io::Result<Target> {
    let existing = match fs::metadata(path) {
        Ok(existing) => Some(existing),
        Err(error) if error.kind() == io::ErrorKind::NotFound => None,
        // A name that is too long, a circle of links, or a file in place of a folder.
        Err(error) => return Err(error),
    };
    let is_descriptor = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"]
        .iter()
        .any(|start| path.starts_with(start));
    if is_descriptor
        || existing
            .as_ref()
            .is_some_and(|existing| !existing.is_file())
    {
        return File::options().append(true).open(path).map(Target::InPlace);
    }
    if existing.is_some() {
        // A rename would replace even a file that may not be written.
        File::options().write(true).open(path)?;
    }
    let path = behind_links(path)?;
    if !names_a_file(&path) {
        return Err(io::Error::other("this is not the name of a file"));
    }
    let (file, temporary) = match unnamed::create(folder_of(&path)) {
        Some(file) => (file, None),
        None => {
            let named = builder().make_in(folder_of(&path), |path| File::create_new(path))?;
            let (file, temporary) = named.into_parts();
            (file, Some(watched(temporary)))
        }
    };
    if let Some(existing) = existing {
        access::hand_over(&existing, &file, folder_of(&path))?;
    }
    Ok(Target::Beside {
        file,
        temporary,
        path,
    })
}

/// A link stays a link: the file that it points to is replaced.
fn behind_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..=MOST_LINKS {
        match fs::read_link(&path) {
            Ok(target) => path = folder_of(&path).join(target),
            Err(_) => return Ok(path),
        }
    }
    Err(io::Error::other("its symbolic links run in a circle"))
}

/// `Path` reads `out/` and `out/.` as `out`, and the system does not.
fn names_a_file(path: &Path) -> bool {
    let whole = path.as_os_str().as_encoded_bytes();
    path.file_name()
        .is_some_and(|name| whole.ends_with(name.as_encoded_bytes()))
}

fn put_in_place(file: &File, temporary: Option<TempPath>, path: &Path) -> io::Result<()> {
    // Otherwise a crash could leave the name to contents that never reached the disk, with the old
    // ones gone. Where there is nothing to lose, the run does not wait.
    if path.exists() {
        match file.sync_all() {
            Err(error)
                if matches!(
                    error.kind(),
                    io::ErrorKind::Unsupported | io::ErrorKind::InvalidInput
                ) => {}
            synced => synced?,
        }
    }
    let temporary = match temporary {
        Some(temporary) => temporary,
        None => watched(unnamed::link(file, folder_of(path))?),
    };
    temporary.persist(path).map_err(|error| error.error)
}

/// Whether two outputs would overwrite each other. A device takes any number.
pub fn is_one_place(first: &Path, second: &Path) -> bool {
    let place = |path: &Path| {
        let path = std::path::absolute(path).ok()?;
        let in_folder = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
        path.canonicalize().ok().or_else(in_folder)
    };
    let is_device = first.exists() && !first.is_file();
    !is_device && place(first).is_some_and(|first| Some(first) == place(second))
}

fn builder() -> tempfile::Builder<'static, 'static> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(".graphplan-");
    builder
}

fn watched(temporary: TempPath) -> TempPath {
    UNFINISHED
        .lock()
        .unwrap_or_else(PoisonError::into_inner)
        .push(temporary.to_path_buf());
    temporary
}

fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

#[cfg(unix)]
mod access {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};

    use super::*;

    const STICKY: u32 = 0o1000;
    const GROUP_BITS: u32 = 0o070;

    /// Gives the new file the old one's owner, group and mode, as far as this user may.
    pub fn hand_over(old: &Metadata, new: &File, folder: &Path) -> io::Result<()> {
        let user = new.metadata()?.uid();
        let folder = fs::metadata(folder)?;
        if folder.mode() & STICKY != 0 && ![0, old.uid(), folder.uid()].contains(&user) {
            return Err(io::Error::new(
                io::ErrorKind::PermissionDenied,
                "in this folder only its owner may replace it",
            ));
        }
        // Only root may give a file away, and some file systems keep none of this.
        fchown(new, None, Some(old.gid())).ok();
        fchown(new, Some(old.uid()), None).ok();
        let mut mode = old.mode();
        if new.metadata()?.gid() != old.gid() {
            // Another group gets no more than everyone had.
            mode &= !GROUP_BITS | (mode << 3);
        }
        new.set_permissions(fs::Permissions::from_mode(mode)).ok();
        Ok(())
    }
}

#[cfg(not(unix))]
mod access {
    use super::*;

    pub fn hand_over(old: &Metadata, new: &File, _: &Path) -> io::Result<()> {
        // Some file systems have no permissions to keep.
        new.set_permissions(old.permissions()).ok();
        Ok(())
    }
}

#[cfg(target_os = "linux")]
mod unnamed {
    use std::os::fd::AsRawFd;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    use super::*;

    fn descriptor_path(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }

    pub fn create(folder: &Path) -> Option<File> {
        let descriptor = rustix::fs::open(
            folder,
            OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC,
            Mode::from(0o666),
        );
        descriptor
            .ok()
            .map(File::from)
            .filter(|file| descriptor_path(file).exists())
    }

    pub fn link(file: &File, folder: &Path) -> io::Result<TempPath> {
        let link = |path: &Path| {
            Ok(rustix::fs::linkat(
                CWD,
                descriptor_path(file),
                CWD,
                path,
                AtFlags::SYMLINK_FOLLOW,
            )?)
        };
        Ok(builder().make_in(folder, link)?.into_temp_path())
    }
}

#[cfg(not(target_os = "linux"))]
mod unnamed {
    use super::*;

    pub fn create(_: &Path) -> Option<File> {
        None
    }

    pub fn link(_: &File, _: &Path) -> io::Result<TempPath> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

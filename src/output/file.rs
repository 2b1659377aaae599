//! Where output goes. A regular file appears whole, or the old one stays.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use tempfile::TempPath;

use crate::diagnostic::{Diagnostic, Result};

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
            } => {
                let temporary = temporary
                    .map_or_else(|| unnamed::link(&file, folder_of(&path)).map(watched), Ok)?;
                temporary.persist(path).map_err(|error| error.error)
            }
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

fn open(path: &Path) -> io::Result<Target> {
    let existing = fs::metadata(path).ok();
    let is_descriptor = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"]
        .iter()
        .any(|start| path.starts_with(start));
    if is_descriptor
        || existing
            .as_ref()
            .is_some_and(|existing| !existing.is_file())
    {
        return File::options().append(true).open(path).map(Target::InPlace);
    } else if existing.is_some() {
        // A rename would replace even a file that may not be written.
        File::options().write(true).open(path)?;
    }
    // A link stays a link: the file that it points to is replaced.
    let links = std::iter::successors(Some(path.to_owned()), |link| {
        Some(folder_of(link).join(fs::read_link(link).ok()?))
    });
    let path = links.take(40).last().unwrap_or_default();
    let (file, temporary) = match unnamed::create(folder_of(&path)) {
        Some(file) => (file, None),
        None => {
            let named = builder().make_in(folder_of(&path), |path| File::create_new(path))?;
            let (file, temporary) = named.into_parts();
            (file, Some(watched(temporary)))
        }
    };
    if let Some(existing) = existing {
        // Some file systems have no permissions to keep.
        file.set_permissions(existing.permissions()).ok();
    }
    Ok(Target::Beside {
        file,
        temporary,
        path,
    })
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

//! Runs the binary in a folder of its own.

use std::fs;
use std::path::Path;
use std::process::Command;

use super::{assert_contains, with_prefixes};

pub struct Folder(tempfile::TempDir);

pub struct Outcome {
    pub code: i32,
    pub out: String,
    pub err: String,
}

impl Folder {
    /// Turtle files get the usual prefixes, on a line of their own.
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        for (name, text) in files {
            match name.ends_with(".ttl") {
                true => folder.write(name, with_prefixes(text)),
                false => folder.write(name, text),
            }
        }
        folder
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path().join(name)).unwrap()
    }

    /// Spaces separate the arguments; a `·` is a space inside one.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_graphplan"));
        let arguments = arguments.split(' ').map(|it| it.replace('·', " "));
        command.current_dir(self.path()).args(arguments);
        command
    }

    /// Runs with at most 2 GB of memory and a minute of processor time, and stops reading the
    /// output after a megabyte.
    #[cfg(unix)]
    pub fn capped(&self, arguments: &str) -> Outcome {
        let script = "ulimit -d 2000000; ulimit -t 60
            { \"$0\" \"$@\"; echo $? > status; } | head -c 1000000 > output
            exit $(cat status)";
        let mut command = Command::new("sh");
        command.args(["-c", script, env!("CARGO_BIN_EXE_graphplan")]);
        Outcome::of(command.args(arguments.split(' ')).current_dir(self.path()))
    }

    pub fn attempt(&self, arguments: &str) -> Outcome {
        Outcome::of(&mut self.command(arguments))
    }

    /// Asserts the exit status, and that standard error has these phrases.
    #[track_caller]
    pub fn expect(&self, code: i32, arguments: &str, phrases: &[&str]) -> Outcome {
        let outcome = self.attempt(arguments);
        assert_eq!(outcome.code, code, "{arguments}: {}", outcome.err);
        assert_contains(&outcome.err, phrases);
        outcome
    }

    /// Returns standard output.
    #[track_caller]
    pub fn succeed(&self, arguments: &str) -> String {
        self.expect(0, arguments, &[]).out
    }
}

impl Outcome {
    /// The code is -1 after a signal.
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
        Self {
            code: output.status.code().unwrap_or(-1),
            out,
            err,
        }
    }
}

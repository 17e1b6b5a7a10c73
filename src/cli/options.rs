//! The options that only the command line has.

use std::path::PathBuf;

use crate::ask::options::options;
use crate::formats::values;
use crate::render::Format;
use crate::{Error, Result};

const MOST_THREADS: u64 = 1024;
const FORMATS: [(&str, Format); 4] = [
    ("table", Format::Table),
    ("tsv", Format::Tsv),
    ("json", Format::Json),
    ("latex", Format::Latex),
];

options! {
    /// Those of every command.
    pub struct Terminal under "Options of every command" {
        /// The form of the output.
        pub format: Format = preset("format", "FORMAT", OneOf(&FORMATS), "table"),
        /// Also draw the distribution, curve or spectrum.
        pub plot: Option<PathBuf> = optional("plot", "FILE.svg", plot_path),
        /// The number of threads, which never changes a result. The default is one for each core.
        threads: Option<u64> = optional("threads", "N", values::count),
    }
}

options! {
    /// That of `model fit`.
    pub struct ModelFile {
        /// Write the model to this file, not to standard output.
        pub output: Option<PathBuf> = optional("output", "FILE", AnyPath).letter('o'),
    }
}

options! {
    /// That of `enrich`.
    pub struct Page {
        /// Also write the ranked table, with logos and the places of the sites, as one HTML file.
        pub report: Option<PathBuf> = optional("report", "FILE.html", in_folder),
    }
}

/// The path of a file to write. A missing folder is told before the work, and not after it.
fn in_folder(text: &str) -> Result<PathBuf> {
    let path = PathBuf::from(text);
    match path.with_file_name(".").is_dir() {
        true => Ok(path),
        false => Err(Error::input("there is no such folder")),
    }
}

fn plot_path(text: &str) -> Result<PathBuf> {
    let path = PathBuf::from(text);
    if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg")) {
        return Err(Error::input("a plot is SVG, and its name must end in .svg"));
    }
    in_folder(text)
}

impl Terminal {
    pub fn start_threads(&self) -> Result<()> {
        match self.threads {
            None => Ok(()),
            Some(count @ 1..=MOST_THREADS) => (rayon::ThreadPoolBuilder::new()
                .num_threads(count as usize))
            .build_global()
            .map_err(|cause| Error::input(format!("cannot start {count} threads: {cause}"))),
            Some(_) => {
                Err(Error::input(format!("--threads takes a number from 1 to {MOST_THREADS}")))
            }
        }
    }
}

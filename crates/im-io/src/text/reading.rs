//! What was read from a file, and how.

/// The contents of a file, with an account of how they were read for the program to show its user.
///
/// ```
/// use im_io::text::Reading;
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("profile.csv");
/// std::fs::write(&path, "power_db,doppler_hz\n0,5\n-10,70\n")?;
/// let reading = Reading::profile(&path)?;
/// assert!(reading.summary().contains("2 taps"));
/// assert!(reading.warnings()[0].contains("doppler_hz"));
/// assert_eq!(reading.into_value().powers(), [1.0, 0.1]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Reading<T> {
    pub(super) value: T,
    pub(super) summary: String,
    pub(super) warnings: Vec<String>,
}

impl<T> Reading<T> {
    /// One line that names the file and says what its columns were taken for.
    pub fn summary(&self) -> &str {
        &self.summary
    }

    /// What was left out, and what may not be as the file's author meant. Each names the file.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The contents.
    pub fn into_value(self) -> T {
        self.value
    }
}

/// The first few of `items`, for a message.
pub(super) fn listed(items: impl IntoIterator<Item = impl ToString>) -> String {
    const SHOWN: usize = 12;
    let mut items = items.into_iter();
    let shown: Vec<String> = items
        .by_ref()
        .take(SHOWN)
        .map(|item| item.to_string())
        .collect();
    match items.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// `1 tap` or `2 taps`.
pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

//! The file formats.

mod pdf;
mod png;
mod svg;

use std::path::Path;

use crate::Error;
use crate::scene::Scene;

/// A picture format. None needs a font on the reader's machine.
///
/// The built-in font covers Latin, Greek and Cyrillic script and mathematical symbols. A character
/// that it lacks is a box in PNG and PDF, and is left to the viewer's fonts in SVG.
/// [`Figure::missing_characters`](crate::Figure::missing_characters) lists them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Vector graphics. Letters are outlines, under an invisible copy that can be searched.
    Svg,
    /// A bitmap at 300 pixels per inch.
    Png,
    /// Vector graphics with an embedded TrueType font.
    Pdf,
}

impl Format {
    /// The format that a file's extension names, in either case.
    ///
    /// # Errors
    ///
    /// If the extension is none of `svg`, `png` and `pdf`.
    pub fn from_path(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        match path
            .extension()
            .unwrap_or_default()
            .to_ascii_lowercase()
            .to_str()
        {
            Some("svg") => Ok(Self::Svg),
            Some("png") => Ok(Self::Png),
            Some("pdf") => Ok(Self::Pdf),
            _ => Err(Error::UnknownFormat(path.to_owned())),
        }
    }

    pub(crate) fn encode(self, scene: &Scene) -> Result<Vec<u8>, Error> {
        match self {
            Self::Svg => Ok(svg::Svg(scene).to_string().into_bytes()),
            Self::Png => png::encode(scene),
            Self::Pdf => Ok(pdf::encode(scene)),
        }
    }
}

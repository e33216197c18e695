//! Rectangles, and the parts of lines inside them.

use crate::scene::Position;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Rect {
    pub(crate) left: f32,
    pub(crate) top: f32,
    pub(crate) right: f32,
    pub(crate) bottom: f32,
}

impl Rect {
    pub(crate) fn new((left, top): Position, width: f32, height: f32) -> Self {
        Self {
            left,
            top,
            right: left + width,
            bottom: top + height,
        }
    }

    pub(crate) fn grown(self, by: f32) -> Self {
        Self {
            left: self.left - by,
            top: self.top - by,
            right: self.right + by,
            bottom: self.bottom + by,
        }
    }

    pub(crate) fn corners(self) -> [Position; 4] {
        let (left, top, right, bottom) = (self.left, self.top, self.right, self.bottom);
        [(left, top), (right, top), (right, bottom), (left, bottom)]
    }

    pub(crate) fn contains(self, (x, y): Position) -> bool {
        (self.left..=self.right).contains(&x) && (self.top..=self.bottom).contains(&y)
    }

    /// The position inside it that is nearest.
    pub(crate) fn nearest(self, (x, y): Position) -> Position {
        (
            x.clamp(self.left, self.right),
            y.clamp(self.top, self.bottom),
        )
    }

    /// The part of a segment that is inside, by the method of Liang and Barsky.
    pub(crate) fn clip(self, from: Position, to: Position) -> Option<[Position; 2]> {
        let (mut enter, mut leave) = (0f32, 1f32);
        for (start, end, low, high) in [
            (from.0, to.0, self.left, self.right),
            (from.1, to.1, self.top, self.bottom),
        ] {
            if start != end {
                let (a, b) = (
                    (low - start) / (end - start),
                    (high - start) / (end - start),
                );
                (enter, leave) = (enter.max(a.min(b)), leave.min(a.max(b)));
            } else if !(low..=high).contains(&start) {
                return None;
            }
        }
        // In this form the ends are exact, so that the pieces of a line can be joined again.
        let at = |t: f32| ((1.0 - t) * from.0 + t * to.0, (1.0 - t) * from.1 + t * to.1);
        (enter <= leave).then(|| [at(enter), at(leave)])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn segments_are_cut_at_the_edges() {
        let square = Rect::new((0.0, 0.0), 4.0, 4.0);
        assert_eq!(
            square.clip((-2.0, 1.0), (6.0, 1.0)),
            Some([(0.0, 1.0), (4.0, 1.0)])
        );
        assert_eq!(
            square.clip((2.0, 2.0), (3.0, 6.0)),
            Some([(2.0, 2.0), (2.5, 4.0)])
        );
        assert_eq!(square.clip((-2.0, 1.0), (1.0, -2.0)), None);
        assert_eq!(square.clip((5.0, 0.0), (5.0, 4.0)), None);
    }
}

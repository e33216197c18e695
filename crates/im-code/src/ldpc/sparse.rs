//! A sparse binary matrix, as a list for each row.

/// The rows are checks and the entries are their bits, or the reverse once transposed.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct SparseMatrix {
    /// Where each row ends in `entries`.
    ends: Vec<u32>,
    entries: Vec<u32>,
}

impl SparseMatrix {
    pub(super) fn push(&mut self, row: impl IntoIterator<Item = u32>) {
        self.entries.extend(row);
        self.ends.push(self.entries.len() as u32);
    }

    /// The rows.
    pub(super) fn len(&self) -> usize {
        self.ends.len()
    }

    /// The ones of the matrix.
    pub(super) fn edges(&self) -> usize {
        self.entries.len()
    }

    #[inline(always)]
    pub(super) fn row(&self, row: usize) -> &[u32] {
        let start = row.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.entries[start as usize..self.ends[row] as usize]
    }

    #[inline(always)]
    pub(super) fn rows(&self) -> impl Iterator<Item = &[u32]> {
        (0..self.len()).map(|row| self.row(row))
    }

    /// The rows, as the public API has them.
    pub(super) fn lists(&self) -> impl Iterator<Item = Vec<usize>> {
        (self.rows()).map(|row| row.iter().map(|&entry| entry as usize).collect())
    }

    /// The exclusive-or of the `words` of a row's entries.
    #[inline(always)]
    pub(super) fn parity(&self, row: usize, words: &[u16]) -> u16 {
        self.row(row)
            .iter()
            .fold(0, |sum, &entry| sum ^ words[entry as usize])
    }

    pub(super) fn transposed(&self, columns: usize) -> Self {
        let mut lists = vec![Vec::new(); columns];
        for (number, row) in (0..).zip(self.rows()) {
            row.iter()
                .for_each(|&column| lists[column as usize].push(number));
        }
        let mut transposed = Self::default();
        lists.into_iter().for_each(|list| transposed.push(list));
        transposed
    }
}

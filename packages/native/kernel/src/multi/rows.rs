//! Hands out runs of consecutive row numbers, and takes them back.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

#[derive(Default)]
pub struct Rows {
    end: u32,
    /// The free runs, no two of which touch: each one's end by its start.
    by_start: BTreeMap<u32, u32>,
    /// The same, as a length and a start.
    by_length: BTreeSet<(u32, u32)>,
    /// Out of use, but a checkpoint on disk may still need them. Oldest first.
    retired: Vec<Range<u32>>,
}

impl Rows {
    /// All rows but those of these runs are retired. None if two of them overlap.
    pub fn around(mut used: Vec<Range<u32>>) -> Option<Self> {
        let mut rows = Self::default();
        used.sort_unstable_by_key(|run| run.start);
        for run in used {
            if run.start.checked_sub(rows.end)? > 0 {
                rows.retire(rows.end..run.start);
            }
            rows.end = run.end;
        }
        Some(rows)
    }

    pub fn end(&self) -> u32 {
        self.end
    }

    pub fn retired(&self) -> usize {
        self.retired.len()
    }

    /// Takes from the shortest free run that is long enough, or else from the end.
    pub fn allocate(&mut self, count: u32) -> Range<u32> {
        let Some(&(length, start)) = self.by_length.range((count, 0)..).next() else {
            self.end += count;
            return self.end - count..self.end;
        };
        self.take(start);
        if length > count {
            self.free(start + count..start + length);
        }
        start..start + count
    }

    pub fn free(&mut self, Range { mut start, mut end }: Range<u32>) {
        if let Some((&before, &its_end)) = self.by_start.range(..start).next_back()
            && its_end == start
        {
            self.take(before);
            start = before;
        }
        end = self.take(end).unwrap_or(end);
        self.by_start.insert(start, end);
        self.by_length.insert((end - start, start));
    }

    pub fn retire(&mut self, run: Range<u32>) {
        self.retired.push(run);
    }

    /// Frees the oldest retired runs, once no checkpoint needs them.
    pub fn reclaim(&mut self, count: usize) {
        for run in self.retired.drain(..count).collect::<Vec<_>>() {
            self.free(run);
        }
    }

    /// Removes the free run that starts here, and returns its end.
    fn take(&mut self, start: u32) -> Option<u32> {
        let end = self.by_start.remove(&start)?;
        self.by_length.remove(&(end - start, start));
        Some(end)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn freed_runs_merge_and_are_used_again() {
        let mut rows = Rows::default();
        let [a, b, c, _] = [2, 3, 4, 1].map(|count| rows.allocate(count));
        [a, c, b].into_iter().for_each(|run| rows.free(run));
        assert_eq!([8, 2, 1].map(|n| rows.allocate(n)), [0..8, 10..12, 8..9]);
    }

    #[test]
    fn the_gaps_of_a_checkpoint_wait_until_they_are_reclaimed() {
        assert!(Rows::around(vec![0..3, 2..4]).is_none());
        let mut rows = Rows::around(vec![5..6, 0..2]).unwrap();
        assert_eq!(rows.allocate(3), 6..9);
        rows.reclaim(1);
        assert_eq!(rows.allocate(3), 2..5);
    }
}

//! A stretch of time, in a bounded number of cells.

use devsgate_engine::{Row, Time};

use super::digest::{Digest, Plots};
use super::span::{Cells, Span};

/// No answer has more spans than this.
const MOST_SPANS: usize = 40_000;

pub(super) struct Window<'a> {
    digest: &'a Digest,
    /// Widened to whole cells. Both ends are included.
    from: u64,
    to: u64,
    tracks: Vec<Track>,
}

struct Track {
    before: f64,
    cells: Cells,
    /// Where the digest is too coarse: the time from which the series' rows are needed.
    needs: Option<u64>,
}

impl<'a> Window<'a> {
    /// `from` is not after `to`.
    pub(super) fn new(digest: &'a Digest, from: Time, to: Time, cells: usize) -> Self {
        let most = cells.min(MOST_SPANS / digest.series.len().max(1)).max(2) as u64;
        let (from, to) = (from.as_nanos(), to.as_nanos());
        let shift = (0..u64::BITS).find(|shift| (to >> shift) - (from >> shift) < most).unwrap_or(u64::BITS - 1);
        let (from, to) = (from >> shift << shift, to | ((1 << shift) - 1));
        let tracks = digest.series.iter().map(|series| {
            let all = series.cells.spans();
            let (earlier, rest) = all.split_at(all.partition_point(|span| span.end < from));
            let within = &rest[..rest.partition_point(|span| span.start <= to)];
            let before = earlier.last().map_or(f64::NAN, |span| span.last);
            let mut track = Track { before, cells: Cells::new(shift), needs: None };
            if within.iter().all(|span| track.cells.fits(span)) {
                within.iter().for_each(|&span| track.cells.push(span))
            } else {
                track.needs = within.first().map(|span| span.start)
            }
            track
        });
        Self { digest, from, to, tracks: tracks.collect() }
    }

    /// The times whose rows must be given to [`add`](Self::add), if any must.
    pub(super) fn needs(&self) -> Option<(Time, Time)> {
        let start = self.tracks.iter().filter_map(|track| track.needs).min()?;
        Some((Time::from_nanos(start), Time::from_nanos(self.to)))
    }

    pub(super) fn add(&mut self, row: &Row) {
        let time = row.time.as_nanos();
        for (index, value) in self.digest.values(row) {
            let (track, span) = (&mut self.tracks[index], Span::of(row.time, value));
            match track.needs {
                Some(start) if time >= start && time < self.from => track.before = span.last,
                Some(start) if time >= start && time <= self.to => track.cells.push(span),
                _ => {}
            }
        }
    }

    pub(super) fn plots(self) -> Plots {
        // The greatest time is infinity, which JSON can't say.
        let window = (Time::from_nanos(self.from), Time::from_nanos(self.to.min(u64::MAX - 1)));
        self.digest.plots(window, self.tracks.iter().map(|track| (track.before, track.cells.spans().to_vec())))
    }
}

//! Answering a query by a multi-vector: the index proposes documents, and their exact distances decide.

use std::collections::HashMap;

use super::{Form, Multi, Role};
use crate::search::{roughly_nearest, set_bits};
use crate::simd::{KERNELS, LANES};
use crate::state::State;
use crate::walk::Scored;
use crate::{Found, Neighbour, Query, Result};

/// At least this many documents are measured, however narrow the walk.
const LEAST_DEPTH: usize = 32;
/// An encoding ranks documents more loosely than their parts do, so this many times more are measured.
const ENCODED_SURPLUS: usize = 3;
/// The depth is doubled while the later half of the candidates gives more than one hit in this many...
const HITS_PER_LATE_HIT: usize = 20;
/// ...but to no more than this many times what it was.
const MOST_GROWTH: usize = 8;

pub fn search(state: &State, multi: &Multi, query: &Query) -> Result<Found> {
    let has_parts = |doc: &u32| (multi.extents.get(*doc as usize)).is_some_and(|it| it.count > 0);
    let allowed: Option<Vec<u32>> =
        (query.allowed.as_deref()).map(|words| set_bits(words).filter(has_parts).collect());
    let eligible = allowed.as_ref().map_or(multi.live, Vec::len);
    let limit = query.limit.min(eligible);
    let surplus = match multi.form {
        Form::Parts(_) => 1,
        Form::Encoded(..) => ENCODED_SURPLUS,
    };
    let mut depth = (query.ef.max(2 * limit).max(LEAST_DEPTH))
        .saturating_mul(surplus)
        .max(state.rescore_limit().unwrap_or(0))
        .min(eligible);
    let most_depth = MOST_GROWTH * depth;

    let mut ranking = Ranking::new(state, multi, query);
    let mut proposer = None;
    // Finding candidates costs about as much as measuring them.
    while 2 * depth < eligible {
        let candidates = proposer
            .get_or_insert_with(|| Proposer::new(state, multi, query, allowed.as_deref()))
            .propose(depth)?;
        ranking.measure(candidates.iter().copied())?;
        let hits = ranking.hits(limit);
        let reach = hits
            .get(limit - 1)
            .map_or(query.max_distance, |last| last.distance);
        let late = candidates[candidates.len() / 2..].iter();
        let late_hits = late.filter(|doc| ranking.distances[doc] <= reach).count();
        let is_settled = late_hits * HITS_PER_LATE_HIT <= limit || depth >= most_depth;
        if is_settled && candidates.len() >= limit {
            let was_walked = proposer.is_some_and(|proposer| proposer.has_walked);
            return Ok(Found {
                neighbours: hits,
                was_walked,
            });
        }
        depth *= 2;
    }
    match allowed {
        Some(docs) => ranking.measure(docs.into_iter())?,
        None => ranking.measure(multi.docs())?,
    }
    Ok(Found {
        neighbours: ranking.hits(limit),
        was_walked: false,
    })
}

/// The exact distances that are known so far.
struct Ranking<'a> {
    state: &'a State,
    multi: &'a Multi,
    query: &'a Query,
    /// The query's parts in groups of `LANES`, each as one array for each dimension.
    columns: Vec<[f32; LANES]>,
    distances: HashMap<u32, f32>,
}

impl<'a> Ranking<'a> {
    fn new(state: &'a State, multi: &'a Multi, query: &'a Query) -> Self {
        let length = multi.part_length;
        let mut columns =
            vec![[0.0; LANES]; (query.vector.len() / length).div_ceil(LANES) * length];
        for (i, part) in query.vector.chunks_exact(length).enumerate() {
            for (column, &x) in columns[i / LANES * length..].iter_mut().zip(part) {
                column[i % LANES] = x;
            }
        }
        Self {
            state,
            multi,
            query,
            columns,
            distances: HashMap::new(),
        }
    }

    fn measure(&mut self, docs: impl Iterator<Item = u32>) -> Result<()> {
        let mut buffer = Vec::new();
        for doc in docs {
            if self.distances.contains_key(&doc) {
                continue;
            }
            let parts = self.state.parts_of(self.multi, doc, &mut buffer)?;
            // The lanes past the query's last part hold zeros, and add nothing.
            let groups = self.columns.chunks_exact(self.multi.part_length);
            let best = groups.flat_map(|group| KERNELS.greatest_dots(group, parts));
            let distance = best.fold(0.0, |sum, dot| sum - dot);
            self.distances.insert(doc, distance.min(f32::INFINITY));
        }
        Ok(())
    }

    fn hits(&self, limit: usize) -> Vec<Neighbour> {
        let in_range = (self.distances.iter()).filter(|&(_, &it)| it <= self.query.max_distance);
        let mut hits: Vec<_> = in_range
            .map(|(&doc, &distance)| Neighbour { doc, distance })
            .collect();
        hits.sort_unstable_by_key(|hit| Scored::new(hit.distance, hit.doc));
        if let Some(last) = hits.iter().take(limit).next_back().copied() {
            hits.truncate(hits.partition_point(|hit| hit.distance <= last.distance));
        }
        hits
    }
}

/// Asks the index of single vectors for documents that are likely to be near.
struct Proposer<'a> {
    state: &'a State,
    multi: &'a Multi,
    parts: &'a [f32],
    inner: Query,
    has_walked: bool,
}

impl<'a> Proposer<'a> {
    fn new(state: &'a State, multi: &'a Multi, query: &'a Query, allowed: Option<&[u32]>) -> Self {
        let (vector, allowed) = match &multi.form {
            Form::Encoded(encoder, _) => (
                encoder.encode(&query.vector, Role::Query),
                query.allowed.clone(),
            ),
            Form::Parts(_) => (Vec::new(), allowed.map(|docs| rows_of(multi, docs))),
        };
        Self {
            state,
            multi,
            parts: &query.vector,
            has_walked: false,
            inner: Query {
                vector,
                part_length: None,
                max_distance: f32::INFINITY,
                allowed,
                ..*query
            },
        }
    }

    fn ask(&mut self) -> Result<Vec<Neighbour>> {
        let found = roughly_nearest(self.state, &self.inner)?;
        self.has_walked |= found.was_walked;
        Ok(found.neighbours)
    }

    /// At most `depth` documents, the likeliest first.
    fn propose(&mut self, depth: usize) -> Result<Vec<u32>> {
        (self.inner.limit, self.inner.ef) = (depth, depth);
        let Form::Parts(owners) = &self.multi.form else {
            let found = self.ask()?;
            return Ok(found.iter().take(depth).map(|near| near.doc).collect());
        };
        // A document that a part did not find is taken to be as far from it as the last that it did find. So
        // documents differ by how much nearer than that they are, summed over the parts. Each has the last part
        // that found it too, since only its nearest row counts.
        let mut leads: HashMap<u32, (f32, usize)> = HashMap::new();
        let parts = self.parts.chunks_exact(self.multi.part_length);
        // Padding is equally far from everything.
        for (i, part) in parts
            .filter(|part| part.iter().any(|&x| x != 0.0))
            .enumerate()
        {
            part.clone_into(&mut self.inner.vector);
            let found = self.ask()?;
            let horizon = found.last().map_or(0.0, |last| last.distance);
            for near in found {
                let (lead, finder) = leads
                    .entry(owners[near.doc as usize])
                    .or_insert((0.0, usize::MAX));
                if std::mem::replace(finder, i) != i {
                    *lead += near.distance - horizon;
                }
            }
        }
        let mut ranked: Vec<_> = (leads.into_iter())
            .map(|(doc, (lead, _))| Scored::new(lead, doc))
            .collect();
        ranked.sort_unstable();
        Ok(ranked.into_iter().take(depth).map(Scored::slot).collect())
    }
}

/// The rows of these documents, as a bitmap.
fn rows_of(multi: &Multi, docs: &[u32]) -> Vec<u32> {
    let mut words = vec![0; multi.rows.end().div_ceil(32) as usize];
    for row in docs
        .iter()
        .flat_map(|&doc| multi.extents[doc as usize].rows())
    {
        words[row as usize / 32] |= 1 << (row % 32);
    }
    words
}

//! Sample entropy (Richman and Moorman, Am J Physiol 278:H2039, 2000), exactly.
//!
//! A short series counts its matches with sets of bits. A long one takes n log² n time: templates
//! are sorted by their first interval, so those that match one in that interval are a range. A tree
//! over the ranges counts matches in the second by a sweep, and in the third by ranks.

use super::runs;
use crate::Stop;
use std::ops::Range;

/// The longest series that is counted with sets of bits, which take n²/8 bytes.
const SHORT: usize = 4096;
/// The tolerance, in standard deviations.
const TOLERANCE: f64 = 0.2;
/// This many templates are compared one by one.
const LEAF: usize = 256;
/// A deviation under a nanosecond is the rounding of a constant series.
const FLAT: f64 = 1e-9;

/// With templates of two adjacent intervals, given the intervals' standard `deviation`. NaN if no
/// two templates match on a third.
pub fn sample_entropy(nn: &[f64], deviation: f64, stop: &Stop) -> f64 {
    let tolerance = TOLERANCE * deviation;
    let [two, three] = if nn.len() <= SHORT {
        matches_by_bits(nn, tolerance)
    } else {
        matches_by_tree(templates(nn), tolerance, LEAF, stop)
    };
    if three > 0 && deviation > FLAT { (two as f64 / three as f64).ln() } else { f64::NAN }
}

fn templates(nn: &[f64]) -> Vec<[f64; 3]> {
    runs(nn).flat_map(|run| run.windows(3)).map(|x| [x[0], x[1], x[2]]).collect()
}

/// The pairs of templates that match in their first two values, and in all three.
fn matches_by_bits(nn: &[f64], tolerance: f64) -> [u64; 2] {
    let words = nn.len() / 64 + 2;
    let flip = |set: &mut [u64], at: usize| set[at / 64] ^= 1 << (at % 64);
    // Intervals are positive, so their bits sort as they do.
    let known = nn.iter().enumerate().filter(|(_, value)| !value.is_nan());
    let mut sorted = Vec::from_iter(known.map(|(at, value)| (*value, at)));
    sorted.sort_unstable_by_key(|(value, _)| value.to_bits());

    // For each interval, the set of those within the tolerance: a window slides over the sorted.
    let (mut near, mut window) = (vec![0; nn.len() * words], vec![0; words]);
    let (mut low, mut high) = (0, 0);
    for &(value, at) in &sorted {
        while sorted.get(high).is_some_and(|other| other.0 - value <= tolerance) {
            flip(&mut window, sorted[high].1);
            high += 1;
        }
        while value - sorted[low].0 > tolerance {
            flip(&mut window, sorted[low].1);
            low += 1;
        }
        near[at * words..][..words].copy_from_slice(&window);
    }

    let (mut earlier, mut found) = (vec![0; words], [0; 2]);
    vectorized!(_ => for at in 0..nn.len().saturating_sub(2) {
        if (nn[at] + nn[at + 1] + nn[at + 2]).is_nan() {
            continue;
        }
        let [first, second, third] = [0, 1, 2].map(|place| &near[(at + place) * words..][..words]);
        for word in 0..=at / 64 {
            let two = earlier[word] & first[word] & (second[word] >> 1 | second[word + 1] << 63);
            let three = two & (third[word] >> 2 | third[word + 1] << 62);
            found = [found[0] + u64::from(two.count_ones()), found[1] + u64::from(three.count_ones())];
        }
        flip(&mut earlier, at);
    });
    found
}

/// The same counts. They are incomplete if the work is stopped.
fn matches_by_tree(
    mut templates: Vec<[f64; 3]>,
    tolerance: f64,
    leaf: usize,
    stop: &Stop,
) -> [u64; 2] {
    templates.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
    let [first, second, third] =
        [0, 1, 2].map(|at| Vec::from_iter(templates.iter().map(|x| x[at])));
    let mut by_third = third.clone();
    by_third.sort_unstable_by(f64::total_cmp);
    by_third.dedup();
    let mut entries: Vec<Entry> = (0..templates.len())
        .take_while(|_| !stop.is_requested())
        .map(|at| Entry {
            second: second[at],
            index: at as u32,
            from: first[..at].partition_point(|x| first[at] - x > tolerance) as u32,
            rank: by_third.partition_point(|x| *x < third[at]) as u32,
            low: by_third.partition_point(|x| third[at] - x > tolerance) as u32,
            high: by_third.partition_point(|x| x - third[at] <= tolerance) as u32,
        })
        .collect();
    entries.sort_unstable_by(|a, b| a.second.total_cmp(&b.second));
    let ranks = Ranks(vec![0; by_third.len() + 1]);
    let mut counter = Counter { second, third, tolerance, leaf, ranks, stop, found: [0; 2] };
    counter.count(0..entries.len(), &entries, &entries);
    counter.found
}

/// A template. Those at `from..index` match its first value, and ranks `low..high` its third.
#[derive(Clone, Copy)]
struct Entry {
    second: f64,
    index: u32,
    from: u32,
    rank: u32,
    low: u32,
    high: u32,
}

impl Entry {
    fn partners(&self, among: &Range<usize>) -> Range<usize> {
        among.start.max(self.from as usize)..among.end.min(self.index as usize)
    }
}

struct Counter<'a> {
    second: Vec<f64>,
    third: Vec<f64>,
    tolerance: f64,
    leaf: usize,
    ranks: Ranks,
    stop: &'a Stop,
    found: [u64; 2],
}

impl Counter<'_> {
    /// Counts the matches of `askers` among the `members` of `range`. Both are sorted by `second`.
    fn count(&mut self, range: Range<usize>, members: &[Entry], askers: &[Entry]) {
        if self.stop.is_requested() {
            return;
        }
        if range.len() <= self.leaf {
            return askers.iter().for_each(|asker| self.compare(asker, asker.partners(&range)));
        }
        let (whole, partial): (Vec<Entry>, Vec<Entry>) =
            askers.iter().partition(|asker| asker.partners(&range) == range);
        self.sweep(members, &whole);
        let middle = range.start + range.len() / 2;
        for half in [range.start..middle, middle..range.end] {
            let members = members.iter().filter(|member| half.contains(&(member.index as usize)));
            let askers = partial.iter().filter(|asker| !asker.partners(&half).is_empty());
            let (members, askers) =
                (Vec::from_iter(members.copied()), Vec::from_iter(askers.copied()));
            self.count(half, &members, &askers);
        }
    }

    fn compare(&mut self, asker: &Entry, partners: Range<usize>) {
        let (own, tolerance) = (self.third[asker.index as usize], self.tolerance);
        let pairs = self.second[partners.clone()].iter().zip(&self.third[partners]);
        let [two, three] = vectorized!(_ => pairs.clone().fold([0, 0], |[two, three], (second, third)| {
            let is_near = (second - asker.second).abs() <= tolerance;
            [two + u64::from(is_near), three + u64::from(is_near & ((third - own).abs() <= tolerance))]
        }));
        self.found = [self.found[0] + two, self.found[1] + three];
    }

    fn sweep(&mut self, members: &[Entry], askers: &[Entry]) {
        let (mut left, mut entered) = (0, 0);
        for asker in askers {
            while members.get(entered).is_some_and(|x| x.second - asker.second <= self.tolerance) {
                self.ranks.add(members[entered].rank, 1);
                entered += 1;
            }
            while left < entered && asker.second - members[left].second > self.tolerance {
                self.ranks.add(members[left].rank, -1);
                left += 1;
            }
            self.found[0] += (entered - left) as u64;
            self.found[1] += (self.ranks.under(asker.high) - self.ranks.under(asker.low)) as u64;
        }
        members[left..entered].iter().for_each(|member| self.ranks.add(member.rank, -1));
    }
}

/// A count for each rank, as a Fenwick tree.
struct Ranks(Vec<i32>);

impl Ranks {
    fn add(&mut self, rank: u32, change: i32) {
        let mut at = rank as usize + 1;
        while let Some(count) = self.0.get_mut(at) {
            *count += change;
            at += 1 << at.trailing_zeros();
        }
    }

    fn under(&self, rank: u32) -> i32 {
        let (mut at, mut sum) = (rank as usize, 0);
        while at > 0 {
            sum += self.0[at];
            at &= at - 1;
        }
        sum
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn the_tree_counts_as_comparing_every_pair_does(
            values in prop::collection::vec([0u8..12, 0..12, 0..12], 0..90),
            tolerance in 0u8..5,
            leaf in 1usize..9,
        ) {
            let mut plain = [0; 2];
            for (at, a) in values.iter().enumerate() {
                for b in &values[..at] {
                    let near = |length| (0..length).all(|k| a[k].abs_diff(b[k]) <= tolerance);
                    plain = [plain[0] + u64::from(near(2)), plain[1] + u64::from(near(3))];
                }
            }
            let templates = values.iter().map(|x| x.map(f64::from)).collect();
            prop_assert_eq!(matches_by_tree(templates, tolerance.into(), leaf, &Stop::default()), plain);
        }

        #[test]
        fn the_bits_count_as_the_tree_does(
            values in prop::collection::vec(0u8..12, 0..200),
            tolerance in 0u8..5,
        ) {
            let nn = Vec::from_iter(values.iter().map(|&x| if x > 0 { x.into() } else { f64::NAN }));
            let by_tree = matches_by_tree(templates(&nn), tolerance.into(), LEAF, &Stop::default());
            prop_assert_eq!(matches_by_bits(&nn, tolerance.into()), by_tree);
        }
    }
}

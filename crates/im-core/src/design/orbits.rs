//! Codes that are unions of a group's orbits.
//!
//! Asking for a symmetry shrinks the search by the order of the group, and the densest codes
//! have one. Orbits that keep the distance within themselves are the vertices of a graph, joined
//! when they keep it from each other; a tabu search looks for a heavy clique.

use super::code::{Pattern, Shape, binomial, for_each_pattern};
use super::effort::{Cheapest, Effort};
use super::groups::{Permutation, random_group};

/// A pattern is one `u64` here.
const MOST_POSITIONS: usize = 64;
/// With more patterns than this, orbits are grown from a random sample of them.
const MOST_SEEDS: usize = 1 << 15;
const MOST_ORBITS: usize = 1500;
const CLIQUE_STEPS: usize = 300;
/// The most work that one group may take to grow its orbits, and again to join them.
const GROUP_WORK: u64 = 20_000_000;

pub(super) struct OrbitSearch {
    shape: Shape,
    seeds: Vec<u64>,
    /// Whether `seeds` holds every pattern.
    complete: bool,
}

impl OrbitSearch {
    /// `None` if there are too many positions.
    pub(super) fn new(shape: Shape, effort: &mut Effort) -> Option<Self> {
        if shape.positions > MOST_POSITIONS {
            return None;
        }
        let mask = |pattern: &[usize]| {
            pattern
                .iter()
                .fold(0u64, |mask, position| mask | 1 << position)
        };
        let complete = binomial(shape.positions, shape.active) <= MOST_SEEDS as u64;
        let mut seeds = Vec::new();
        if complete {
            for_each_pattern(shape.positions, shape.active, |pattern| {
                seeds.push(mask(pattern))
            });
            effort.sample(&mut seeds, MOST_SEEDS);
        } else {
            let mut all: Vec<usize> = (0..shape.positions).collect();
            seeds.extend((0..MOST_SEEDS).map(|_| mask(effort.sample(&mut all, shape.active))));
        }
        Some(Self {
            shape,
            seeds,
            complete,
        })
    }

    /// Tries one random group. Returns at least `shape.count` patterns `distance` apart, or `None`.
    pub(super) fn try_group(&self, distance: usize, effort: &mut Effort) -> Option<Vec<Pattern>> {
        let generators = random_group(self.shape.positions, effort);
        let distance = distance as u32;
        let mut orbits = Vec::new();
        let mut orbit = Vec::new();
        let deadline = effort.after(GROUP_WORK);
        for &seed in &self.seeds {
            if orbits.len() == MOST_ORBITS || !effort.is_before(deadline) {
                break;
            }
            if self.grow(seed, &generators, distance, &mut orbit, effort) {
                orbits.push(orbit.clone());
            }
        }
        let clique = heavy_clique(&orbits, distance, self.shape.count, effort)?;
        let pattern = |mask: &u64| {
            (0..self.shape.positions)
                .filter(|position| mask >> position & 1 == 1)
                .collect()
        };
        Some(
            clique
                .into_iter()
                .flat_map(|vertex| &orbits[vertex])
                .map(pattern)
                .collect(),
        )
    }

    /// Fills `orbit` from `seed`, and says whether it is one to keep. Permutations preserve
    /// distance, so it is enough to measure from the seed.
    fn grow(
        &self,
        seed: u64,
        generators: &[Permutation],
        distance: u32,
        orbit: &mut Vec<u64>,
        effort: &mut Effort,
    ) -> bool {
        orbit.clear();
        orbit.push(seed);
        let mut next = 0;
        while let Some(&member) = orbit.get(next) {
            next += 1;
            for generator in generators {
                effort.spend(8 + orbit.len() / 4);
                let image = generator.apply(member);
                // Where every pattern is a seed, the least member alone stands for its orbit.
                if self.complete && image < seed {
                    return false;
                }
                if !orbit.contains(&image) {
                    if (image ^ seed).count_ones() < distance || orbit.len() > 4 * self.shape.count
                    {
                        return false;
                    }
                    orbit.push(image);
                }
            }
        }
        true
    }
}

/// Orbits that are `distance` apart and hold at least `count` patterns. Each step brings in the
/// orbit that gains most after those it clashes with have been dropped.
fn heavy_clique(
    orbits: &[Vec<u64>],
    distance: u32,
    count: usize,
    effort: &mut Effort,
) -> Option<Vec<usize>> {
    if orbits.iter().map(Vec::len).sum::<usize>() < count {
        return None;
    }
    let mut clashes: Vec<Vec<bool>> = vec![Vec::new(); orbits.len()];
    // How many patterns the clique would lose by taking in each orbit.
    let mut loss: Vec<i32> = orbits.iter().map(|orbit| -(orbit.len() as i32)).collect();
    let mut barred_until = vec![0; orbits.len()];
    let mut clique: Vec<usize> = Vec::new();

    let deadline = effort.after(GROUP_WORK);
    for step in 0..CLIQUE_STEPS.min(4 * orbits.len()) {
        if !effort.is_before(deadline) {
            break;
        }
        let mut cheapest = Cheapest::new();
        for vertex in (0..orbits.len()).filter(|&vertex| barred_until[vertex] <= step) {
            cheapest.offer(loss[vertex], vertex, effort);
        }
        effort.spend(30 + 2 * orbits.len());
        let Some(entering) = cheapest.choice() else {
            continue;
        };
        if clashes[entering].is_empty() {
            let members = &orbits[entering];
            let clash = |other: &Vec<u64>| {
                members
                    .iter()
                    .any(|member| (member ^ other[0]).count_ones() < distance)
            };
            clashes[entering] = orbits.iter().map(clash).collect();
            effort.spend(orbits.len() * (4 + members.len()));
        }

        let mut account = |vertex: usize, sign: i32| {
            let weight = sign * orbits[vertex].len() as i32;
            loss.iter_mut()
                .zip(&clashes[vertex])
                .for_each(|(loss, &clash)| *loss += weight * i32::from(clash));
        };
        clique.retain(|&member| {
            let stays = !clashes[entering][member];
            if !stays {
                account(member, -1);
                barred_until[member] = step + 3 + effort.below(8);
            }
            stays
        });
        account(entering, 1);
        barred_until[entering] = usize::MAX;
        clique.push(entering);
        if clique
            .iter()
            .map(|&vertex| orbits[vertex].len())
            .sum::<usize>()
            >= count
        {
            return Some(clique);
        }
    }
    None
}

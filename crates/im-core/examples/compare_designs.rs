//! Designs a pattern set for each row of a table and compares it with the row.
//!
//! ```text
//! cargo run --release -p im-core --example compare_designs -- designs.csv
//! ```
//!
//! The table has the header `n,k,count,min_hamming,imbalance`, with the imbalance rounded down.
//! Standard output repeats it with our figures added; standard error gets the totals.

use std::cmp::Ordering;
use std::error::Error;
use std::time::Instant;

use im_core::PatternSet;

const HEADER: &str = "n,k,count,min_hamming,imbalance";

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args()
        .nth(1)
        .ok_or("give the path of the table")?;
    let table = std::fs::read_to_string(path)?;
    let mut lines = table.lines();
    if lines.next() != Some(HEADER) {
        return Err(format!("the table must start with the line {HEADER}").into());
    }

    println!("{HEADER},our_min_hamming,our_imbalance,seconds");
    let (mut distances, mut imbalances, mut times) = (Vec::new(), Vec::new(), Vec::new());
    let mut level = 0;
    for line in lines {
        let fields: Vec<usize> = line.split(',').map(str::parse).collect::<Result<_, _>>()?;
        let [positions, active, count, their_distance, their_imbalance] = fields[..] else {
            return Err(format!("{line:?} does not have five fields").into());
        };
        let start = Instant::now();
        let set = PatternSet::optimized(positions, active, count as u64)?;
        let seconds = start.elapsed().as_secs_f64();
        let (distance, imbalance) = set
            .min_distance()
            .zip(set.imbalance())
            .ok_or("a design needs two patterns")?;
        println!("{line},{distance},{},{seconds:.4}", imbalance.floor());

        distances.push(distance.cmp(&their_distance));
        if distance == their_distance {
            imbalances.push(their_imbalance.cmp(&(imbalance as usize)));
        }
        let spare = count * active % positions;
        level +=
            usize::from(imbalance == (2 * spare * (positions - spare)) as f64 / positions as f64);
        times.push(seconds);
    }

    eprintln!("distance: {}", tally(&distances));
    eprintln!(
        "imbalance, where the distance is equal: {}",
        tally(&imbalances)
    );
    eprintln!(
        "least imbalance that whole numbers allow: {level} of {}",
        times.len()
    );
    times.sort_by(f64::total_cmp);
    if let Some(longest) = times.last() {
        eprintln!(
            "seconds: median {:.5}, longest {longest:.2}",
            times[times.len() / 2]
        );
    }
    Ok(())
}

fn tally(outcomes: &[Ordering]) -> String {
    let [better, equal, worse] = [Ordering::Greater, Ordering::Equal, Ordering::Less]
        .map(|kind| outcomes.iter().filter(|&&outcome| outcome == kind).count());
    format!("{better} better, {equal} equal, {worse} worse")
}

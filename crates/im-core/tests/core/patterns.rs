use im_core::PatternSet;

fn combinations(from: usize, positions: usize, active: usize) -> Vec<Vec<usize>> {
    if active == 0 {
        return vec![vec![]];
    }
    let starting = |first| {
        combinations(first + 1, positions, active - 1)
            .into_iter()
            .map(move |rest| [vec![first], rest].concat())
    };
    (from..positions).flat_map(starting).collect()
}

#[test]
fn the_default_set_is_the_start_of_the_listed_order() {
    for positions in 1..=11 {
        for active in 1..=positions {
            let set = PatternSet::lexicographic(positions, active).unwrap();
            let all = combinations(0, positions, active);
            assert_eq!(set.index_bits(), all.len().ilog2() as usize);
            for (index, pattern) in all.iter().enumerate() {
                let inside = index < 1 << set.index_bits();
                assert_eq!(set.contains(pattern), inside);
                assert_eq!(
                    set.pattern(index as u64).ok().as_ref(),
                    inside.then_some(pattern)
                );
            }
        }
    }
}

#[test]
fn huge_sets_start_like_small_ones() {
    for (positions, active, bits) in [
        (64, 32, 60),
        (256, 4, 27),
        (256, 128, 251),
        (4096, 2048, 4089),
    ] {
        let set = PatternSet::lexicographic(positions, active).unwrap();
        assert_eq!(set.index_bits(), bits);
        let mut second: Vec<_> = (0..active).collect();
        second[active - 1] += 1;
        assert_eq!(set.pattern(1).unwrap(), second);
        assert!(!set.contains(&(positions - active..positions).collect::<Vec<_>>()));
    }
}

#[test]
fn a_smaller_count_keeps_the_first_patterns() {
    let set = PatternSet::lexicographic_with_count(6, 3, 4).unwrap();
    assert!(set.contains(&[0, 1, 5]) && !set.contains(&[0, 2, 3]));
    assert!(PatternSet::lexicographic_with_count(6, 3, 32).is_err());
    assert!(PatternSet::lexicographic_with_count(6, 3, 0).is_err());
}

#[test]
fn lists_are_checked() {
    let message = |list: &[Vec<usize>]| PatternSet::explicit(4, list).unwrap_err().to_string();
    assert!(message(&[]).contains("power of two"));
    assert!(message(&[vec![0], vec![1], vec![2]]).contains("power of two"));
    assert!(message(&[vec![0, 1], vec![1, 0]]).contains("patterns 0 and 1"));
    assert!(message(&[vec![0, 1], vec![2]]).contains("equally long"));
    assert!(message(&[vec![0, 4], vec![1, 2]]).contains("position 4"));
    assert!(message(&[vec![1, 1], vec![1, 2]]).contains("twice"));
    assert!(message(&[vec![]]).contains("active positions is 0"));
}

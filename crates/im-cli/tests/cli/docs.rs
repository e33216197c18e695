//! Runs the examples of the README and the manual.
//!
//! A `sh` block with a line that starts with `indexmod` is run, without its `cargo`, `git`, `cd`
//! and `pip` lines. The blocks of a page share a folder that holds a copy of `scenarios/`. A block
//! under the comment `<!-- file: NAME -->` is saved there. Long runs go in `bash` blocks.

use std::fs;

use crate::shell::{Shell, repository};

#[test]
fn the_examples_work() {
    let pages = fs::read_dir(repository().join("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let mut blocks = 0;
    for page in pages.chain([repository().join("README.md")]) {
        if page.extension().is_some_and(|extension| extension == "md") && page.exists() {
            blocks += run_page(
                &page.display().to_string(),
                &fs::read_to_string(&page).unwrap(),
            );
        }
    }
    assert!(blocks > 5, "only {blocks} examples were found");
}

/// Returns the number of blocks run.
fn run_page(page: &str, text: &str) -> usize {
    let shell = Shell::with_scenarios();
    let mut lines = text.lines().filter(|line| !line.is_empty());
    let (mut previous, mut blocks) = ("", 0);
    while let Some(line) = lines.next() {
        if let Some(language) = line.strip_prefix("```") {
            let mut block: Vec<&str> = lines.by_ref().take_while(|line| *line != "```").collect();
            if let Some(name) = previous.strip_prefix("<!-- file: ") {
                shell.write(name.trim_end_matches(" -->"), block.join("\n") + "\n");
            } else if language == "sh" && block.iter().any(|line| line.starts_with("indexmod ")) {
                block.retain(|line| {
                    !["cargo ", "git ", "cd ", "pip "]
                        .iter()
                        .any(|tool| line.starts_with(tool))
                });
                let script = block.join("\n");
                let finished = shell.script(&script);
                assert_eq!(
                    finished.status,
                    Some(0),
                    "{page}:\n{script}\n{}",
                    finished.stderr
                );
                blocks += 1;
            }
        }
        previous = line;
    }
    blocks
}

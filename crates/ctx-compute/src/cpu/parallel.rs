//! Cutting work into tasks for rayon's threads.

use std::ops::Range;

use rayon::prelude::*;

/// Below this many values, waking a second thread costs more than it saves.
const VALUES_PER_TASK: usize = 1 << 14;

/// Several tasks a thread even out cores of unequal speed.
pub const TASKS_PER_THREAD: usize = 4;

pub fn threads() -> usize {
    rayon::current_num_threads()
}

/// Part `index` of `range` cut into `parts` nearly equal parts.
pub fn share(range: &Range<usize>, parts: usize, index: usize) -> Range<usize> {
    let cut = |index: usize| range.start + range.len() * index / parts;
    cut(index)..cut(index + 1)
}

/// `range` in nearly equal parts of at most `most`.
pub fn blocks(range: Range<usize>, most: usize) -> impl ExactSizeIterator<Item = Range<usize>> {
    let parts = range.len().div_ceil(most);
    let (least, longer) = (range.len() / parts.max(1), range.len() % parts.max(1));
    (0..parts).map(move |index| {
        let start = range.start + index * least + index.min(longer);
        start..start + least + usize::from(index < longer)
    })
}

/// Runs `work(0..tasks)`, and gives the results in that order.
pub fn run<T: Send>(tasks: usize, work: &(dyn Fn(usize) -> T + Sync)) -> Vec<T> {
    match tasks {
        1 => vec![work(0)],
        _ => (0..tasks)
            .into_par_iter()
            .with_max_len(1)
            .map(work)
            .collect(),
    }
}

/// Runs `work` on disjoint ranges that cover `0..items`, where an item is `size` values.
pub fn over<T: Send>(
    items: usize,
    size: usize,
    work: &(dyn Fn(Range<usize>) -> T + Sync),
) -> Vec<T> {
    let tasks = task_count(items, size);
    run(tasks, &|task| work(share(&(0..items), tasks, task)))
}

pub fn task_count(items: usize, size: usize) -> usize {
    (items * size / VALUES_PER_TASK)
        .min(threads() * TASKS_PER_THREAD)
        .min(items)
        .max(1)
}

/// A rectangle of rows and column panels, cut into a grid of tasks.
#[derive(Debug, Clone, Copy)]
pub struct Grid {
    rows: usize,
    panels: usize,
    pub row_groups: usize,
    panel_groups: usize,
}

impl Grid {
    /// Every task takes all panels, if there are rows enough for the threads.
    pub fn by_rows(rows: usize, panels: usize, tasks: usize) -> Self {
        let row_groups = tasks.min(rows).max(1);
        Self {
            rows,
            panels,
            row_groups,
            panel_groups: (tasks / row_groups).min(panels).max(1),
        }
    }

    /// Every task takes all rows, if the panels can be shared out evenly enough.
    pub fn by_panels(rows: usize, panels: usize, tasks: usize) -> Self {
        let even = |groups: &usize| panels.is_multiple_of(*groups) || panels >= 8 * groups;
        let panel_groups = (1..=tasks)
            .rev()
            .filter(|groups| tasks.is_multiple_of(*groups))
            .find(even)
            .unwrap_or(1);
        Self {
            rows,
            panels,
            row_groups: (tasks / panel_groups).min(rows).max(1),
            panel_groups,
        }
    }

    /// Runs `work(row group, rows, panels)` for every cell.
    pub fn run<T: Send>(
        self,
        work: impl Fn(usize, Range<usize>, Range<usize>) -> T + Sync,
    ) -> Vec<T> {
        run(self.row_groups * self.panel_groups, &|task| {
            let (row_group, panel_group) = (task / self.panel_groups, task % self.panel_groups);
            let rows = share(&(0..self.rows), self.row_groups, row_group);
            work(
                row_group,
                rows,
                share(&(0..self.panels), self.panel_groups, panel_group),
            )
        })
    }
}

/// Runs `work` on one of the pool's threads. From there, each parallel step inside it starts
/// without putting the caller to sleep and waking it again.
pub fn in_pool<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    rayon::scope(|_| work())
}

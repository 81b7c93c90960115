//! The order in which to eliminate the levels of the grouping factors.
//!
//! Each round takes levels that share no row with each other, those with fewest neighbours first.
//! Their part of the matrix is block diagonal, so they are cheap. With crossed factors one round
//! takes the larger factor and leaves a dense rest; with nested ones each round takes a tier.

/// A rest of this many unknowns is quickest as one dense block.
const SMALL: usize = 32;
/// What adding one number into another panel costs, in dense multiplications.
const SCATTER_COST: f64 = 24.0;
/// A panel's own block is stored dense, so its width stays near its height, within these bounds.
const WIDTHS: (usize, usize) = (8, 96);

/// The levels as nodes, joined where they share a row.
pub(crate) struct Graph {
    /// The number of unknowns of each node.
    pub(super) sizes: Vec<usize>,
    neighbours: Vec<Vec<u32>>,
}

/// Nodes that are eliminated together, and the later nodes that this touches.
#[derive(Default)]
pub(super) struct Batch {
    pub nodes: Vec<u32>,
    pub touched: Vec<u32>,
}

impl Graph {
    pub fn new(sizes: Vec<usize>) -> Self {
        let neighbours = vec![Vec::new(); sizes.len()];
        Self { sizes, neighbours }
    }

    pub fn join_all(&mut self, nodes: &[u32]) {
        for &node in nodes {
            let others = nodes.iter().filter(|&&other| other != node);
            self.neighbours[node as usize].extend(others);
        }
    }

    pub(super) fn size_of(&self, nodes: &[u32]) -> usize {
        nodes.iter().map(|&node| self.sizes[node as usize]).sum()
    }

    /// The batches in order of elimination. Rounds end early once the graph has `max_edges`.
    pub(super) fn batches(&mut self, max_edges: usize) -> Vec<Batch> {
        for list in &mut self.neighbours {
            list.sort_unstable();
            list.dedup();
        }
        let mut rest: Vec<u32> = (0..self.sizes.len() as u32).collect();
        let mut batches = Vec::new();
        while self.size_of(&rest) > SMALL {
            let round = self.batched(self.independent(&rest));
            if !self.is_worthwhile(&round, self.size_of(&rest))
                || self.eliminate(&round, &mut rest, max_edges).is_none()
            {
                break;
            }
            batches.extend(round);
        }
        if !rest.is_empty() {
            batches.push(Batch {
                nodes: rest,
                touched: Vec::new(),
            });
        }
        batches
    }

    fn neighbours(&self, node: u32) -> &[u32] {
        &self.neighbours[node as usize]
    }

    fn independent(&self, rest: &[u32]) -> Vec<u32> {
        let mut candidates = rest.to_vec();
        candidates.sort_by_cached_key(|&node| self.size_of(self.neighbours(node)));
        let mut blocked = vec![false; self.sizes.len()];
        candidates.retain(|&node| {
            let is_free = !blocked[node as usize];
            if is_free {
                (self.neighbours(node).iter()).for_each(|&other| blocked[other as usize] = true);
            }
            is_free
        });
        candidates
    }

    /// Gathers nodes with like neighbours, so that their work is one matrix product.
    fn batched(&self, mut nodes: Vec<u32>) -> Vec<Batch> {
        nodes.sort_by_key(|&node| self.neighbours(node));
        let mut batches: Vec<Batch> = Vec::new();
        let mut nonzeros = 0;
        for node in nodes {
            let (size, neighbours) = (self.sizes[node as usize], self.neighbours(node));
            let own = size * self.size_of(neighbours);
            if let Some(batch) = batches.last_mut() {
                let touched = union(&batch.touched, neighbours);
                let (width, height) = (self.size_of(&batch.nodes) + size, self.size_of(&touched));
                let is_mostly_filled = height == 0 || width * height < 2 * (nonzeros + own);
                if is_mostly_filled && width <= height.clamp(WIDTHS.0, WIDTHS.1) {
                    batch.nodes.push(node);
                    batch.touched = touched;
                    nonzeros += own;
                    continue;
                }
            }
            nonzeros = own;
            batches.push(Batch {
                nodes: vec![node],
                touched: neighbours.to_vec(),
            });
        }
        batches
    }

    /// Whether a round costs less than it takes off the dense rest, and makes some headway.
    fn is_worthwhile(&self, round: &[Batch], rest: usize) -> bool {
        let (mut eliminated, mut cost) = (0.0, 0.0);
        for batch in round {
            let width = self.size_of(&batch.nodes) as f64;
            eliminated += width;
            cost += (width + SCATTER_COST) * (self.size_of(&batch.touched) as f64).powi(2);
        }
        let rest = rest as f64;
        cost < (rest.powi(3) - (rest - eliminated).powi(3)) / 3.0 && eliminated >= rest / 100.0
    }

    /// Removes a round from `rest`, and joins the nodes that each batch touches.
    /// If that takes too many edges, `rest` stays as it was and the graph is of no more use.
    fn eliminate(&mut self, round: &[Batch], rest: &mut Vec<u32>, max_edges: usize) -> Option<()> {
        let mut batch_of = vec![None; self.sizes.len()];
        for (index, batch) in round.iter().enumerate() {
            (batch.nodes.iter()).for_each(|&node| batch_of[node as usize] = Some(index));
        }
        let stays = |node: &u32| batch_of[*node as usize].is_none();
        // For whom each node and batch was last listed.
        let mut node_seen = vec![u32::MAX; self.sizes.len()];
        let mut batch_seen = vec![u32::MAX; round.len()];
        let mut edges = 0;
        for node in rest.iter().copied().filter(stays) {
            let mut list = Vec::new();
            node_seen[node as usize] = node;
            for old in self.neighbours(node) {
                let reached = match batch_of[*old as usize] {
                    None => std::slice::from_ref(old),
                    Some(batch) if is_new(&mut batch_seen[batch], node) => &round[batch].touched,
                    Some(_) => continue,
                };
                let unseen = |other: &&u32| is_new(&mut node_seen[**other as usize], node);
                list.extend(reached.iter().filter(unseen));
            }
            list.sort_unstable();
            edges += list.len();
            if edges > max_edges {
                return None;
            }
            self.neighbours[node as usize] = list;
        }
        rest.retain(stays);
        Some(())
    }
}

fn is_new(seen_by: &mut u32, node: u32) -> bool {
    std::mem::replace(seen_by, node) != node
}

/// The union of two sorted lists.
fn union(a: &[u32], b: &[u32]) -> Vec<u32> {
    let mut both = [a, b].concat();
    // The stable sort merges two runs in one pass.
    both.sort();
    both.dedup();
    both
}

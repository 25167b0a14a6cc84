//! Whether the graph of a closure has a circle.

use super::{Steps, Stretch};
use madpkg_cplus::Edge;

impl Stretch<'_> {
    /// Takes away the nodes that have no edge to any that is left. What stays leads into a circle.
    pub(super) fn check_closures(&self) -> Result<(), String> {
        for closure in &self.theory.closures {
            let is_ever_there = |edge: &&Edge| self.truth(edge.formula) & self.states != 0;
            let edges = closure.edges.iter().map(|own| own.iter().filter(is_ever_there).collect());
            let edges: Vec<Vec<_>> = edges.collect();
            let (mut left, mut has_shrunk) = (vec![self.states; edges.len()], true);
            while std::mem::take(&mut has_shrunk) {
                for (node, leaving) in edges.iter().enumerate() {
                    let goes_on = |edge: &&Edge| self.truth(edge.formula) & left[edge.to as usize];
                    let stays = leaving.iter().map(goes_on).fold(0, |any, steps| any | steps);
                    has_shrunk |= std::mem::replace(&mut left[node], stays) != stays;
                }
            }
            let circular: Steps = left.iter().fold(0, |any, steps| any | steps);
            if circular != 0 {
                return Err(self.fault("an order has a circle", circular));
            }
        }
        Ok(())
    }
}

//! Circles of dependencies.

/// The strongly connected components of a graph, each after those that it points at (Tarjan 1972).
pub fn components(successors: &[Vec<u32>]) -> Vec<Vec<u32>> {
    const UNSEEN: u32 = u32::MAX;
    const DONE: u32 = u32::MAX - 1;
    /// A node on the path: how many of its edges are tried, and its place on the stack.
    struct Visit {
        node: usize,
        tried: usize,
        place: u32,
    }
    let mut lowest = vec![UNSEEN; successors.len()];
    let (mut stack, mut found, mut path) = (Vec::new(), Vec::new(), Vec::<Visit>::new());
    for root in 0..successors.len() {
        let mut next = (lowest[root] == UNSEEN).then_some(root);
        loop {
            if let Some(node) = next.take() {
                lowest[node] = stack.len() as u32;
                path.push(Visit { node, tried: 0, place: lowest[node] });
                stack.push(node as u32);
            }
            let Some(visit) = path.last_mut() else { break };
            match successors[visit.node].get(visit.tried).map(|&other| other as usize) {
                Some(other) if lowest[other] == UNSEEN => next = Some(other),
                Some(other) => {
                    lowest[visit.node] = lowest[visit.node].min(lowest[other]);
                    visit.tried += 1;
                }
                None => {
                    if lowest[visit.node] == visit.place {
                        let members = stack.split_off(visit.place as usize);
                        members.iter().for_each(|&member| lowest[member as usize] = DONE);
                        found.push(members);
                    }
                    path.pop();
                }
            }
        }
    }
    found
}

/// Whether a component has a circle, which may be a node that points at itself.
pub fn is_circle(component: &[u32], successors: &[Vec<u32>]) -> bool {
    component.len() > 1 || successors[component[0] as usize].contains(&component[0])
}

/// For each node, a number that it shares with just the nodes on a circle with it.
pub fn component_numbers(successors: &[Vec<u32>]) -> Vec<usize> {
    let mut numbers = vec![0; successors.len()];
    for (number, members) in components(successors).into_iter().enumerate() {
        members.into_iter().for_each(|node| numbers[node as usize] = number);
    }
    numbers
}

#[cfg(test)]
mod tests {
    #[test]
    fn components_come_after_what_they_point_at() {
        let successors = [vec![1], vec![2, 3], vec![0], vec![4], vec![3], vec![0, 5]];
        assert_eq!(super::components(&successors), [vec![3, 4], vec![0, 1, 2], vec![5]]);
    }
}

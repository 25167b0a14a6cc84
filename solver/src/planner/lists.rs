/// A list for each number from 0, in one allocation.
#[derive(Clone, Debug)]
pub(crate) struct Lists<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Lists { starts: vec![0], items: Vec::new() }
    }
}

impl<T: Copy> Lists<T> {
    /// `count` lists, each with the items that have its number, in their order.
    pub(crate) fn grouped(count: usize, numbered: &[(u32, T)]) -> Self {
        let mut starts = vec![0u32; count + 2];
        numbered.iter().for_each(|(number, _)| starts[*number as usize + 2] += 1);
        (2..starts.len()).for_each(|index| starts[index] += starts[index - 1]);
        let mut items: Vec<_> = numbered.iter().map(|(_, item)| *item).collect();
        for &(number, item) in numbered {
            items[starts[number as usize + 1] as usize] = item;
            starts[number as usize + 1] += 1;
        }
        starts.pop();
        Lists { starts, items }
    }

    /// Adds a list, and returns its number.
    pub(crate) fn push(&mut self, items: impl IntoIterator<Item = T>) -> u32 {
        self.items.extend(items);
        self.starts.push(self.items.len() as u32);
        self.len() - 1
    }

    pub(crate) fn len(&self) -> u32 {
        self.starts.len() as u32 - 1
    }

    #[inline]
    pub(crate) fn get(&self, number: u32) -> &[T] {
        &self.items
            [self.starts[number as usize] as usize..self.starts[number as usize + 1] as usize]
    }

    /// Of all the lists together.
    pub(crate) fn item_count(&self) -> usize {
        self.items.len()
    }

    pub(crate) fn bytes(&self) -> usize {
        4 * self.starts.len() + size_of::<T>() * self.items.len()
    }
}

impl Lists<u32> {
    /// For each of `count` items, the lists that have it.
    pub(crate) fn inverse(&self, count: usize) -> Lists<u32> {
        let pairs =
            (0..self.len()).flat_map(|own| self.get(own).iter().map(move |&item| (item, own)));
        Lists::grouped(count, &pairs.collect::<Vec<_>>())
    }
}

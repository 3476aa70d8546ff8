//! Asking memory early for what the coming rounds will need.
//!
//! A model too large for the cache spends most of a round waiting for a chain of reads: the leaf, its outlet, the route,
//! the leaf at its end, and that one's state. So a leaf is taken one link further each time it rises in the heap.

use super::Simulator;
use super::leaf::Leaf;
use super::wiring::Outlet;

impl Simulator {
    /// Changes nothing but the cache. Only a leaf's first route is followed.
    #[inline]
    pub(super) fn prefetch(&self) {
        let Some(risen) = self.schedule.risen() else { return };
        let leaf = |level: usize| self.leaves.get(risen[level] as usize);
        let outlet = |leaf: &Leaf| self.wiring.outlets.get(leaf.first_outlet as usize);
        let route = |Outlet { routes, .. }: &Outlet| {
            self.wiring.routes.get(routes.start as usize).filter(|_| !routes.is_empty())
        };
        let target = |level| self.leaves.get(route(outlet(leaf(level)?)?)?.target as usize);
        request(leaf(5));
        request(leaf(4).map(Leaf::model));
        request(leaf(4).and_then(outlet));
        request(leaf(3).and_then(outlet).and_then(route));
        request(target(2));
        request(target(1).map(Leaf::model));
        target(1).inspect(|target| request_line(target.inbox.bag.as_ptr().cast()));
    }
}

/// The first, middle and last bytes, which is all of something small.
#[inline]
fn request<T: ?Sized>(item: Option<&T>) {
    let Some(item) = item else { return };
    let (start, last) = (std::ptr::from_ref(item).cast::<u8>(), size_of_val(item).saturating_sub(1));
    [0, last / 2, last].into_iter().for_each(|offset| request_line(start.wrapping_add(offset)));
}

#[inline]
fn request_line(address: *const u8) {
    branches::prefetch_read_data::<u8, 0>(address);
}

//! Loading the next batch while the current one is computed.
//!
//! Burn's threaded loader hands batches over in whichever order its workers finish, and queues a
//! hundred of them. A repeatable run needs a fixed order, and a laptop needs a short queue.

use std::sync::mpsc;
use std::thread;

/// Hands `consume` the same items in the same order, made on another thread and at most two ahead:
/// one waiting and one being made.
pub(crate) fn ahead<T: Send, R>(
    mut items: impl Iterator<Item = T> + Send,
    consume: impl FnOnce(mpsc::IntoIter<T>) -> R,
) -> R {
    let (sender, receiver) = mpsc::sync_channel(1);
    thread::scope(|scope| {
        // Sending fails once the consumer has stopped, which ends the thread.
        scope.spawn(move || items.try_for_each(|item| sender.send(item).ok()));
        consume(receiver.into_iter())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn items_come_in_order_and_loading_stays_close_to_their_use() {
        let mut made = 0;
        let endless = (0..).inspect(|_| made += 1);
        let seen: Vec<_> = ahead(endless, |items| items.take(5).collect());
        assert_eq!(seen, [0, 1, 2, 3, 4]);
        assert!(made <= 7, "{made} were made");
    }
}

//! Text decoding, XML reading with limits and positions, and diagnostics for devsgate.

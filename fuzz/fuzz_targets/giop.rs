#![no_main]
devsgate_fuzz::target!();

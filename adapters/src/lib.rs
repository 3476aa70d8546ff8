//! Python, Java and C++ models behind the devsgate model trait.

//! The imports that this node is running, each with how far it has come.

use std::{sync::Arc, time::Duration};

use foldhash::HashMap;
use parking_lot::{Condvar, Mutex};

use crate::change::WriteProgress;

#[derive(Default)]
pub struct ImportJobs {
    /// By the id of the upload.
    running: Mutex<HashMap<String, Arc<WriteProgress>>>,
    finished: Condvar,
}

impl ImportJobs {
    pub fn start(&self, upload: &str, progress: Arc<WriteProgress>) {
        self.running.lock().insert(upload.into(), progress);
    }

    pub fn progress(&self, upload: &str) -> Option<Arc<WriteProgress>> {
        self.running.lock().get(upload).cloned()
    }

    pub fn finish(&self, upload: &str) {
        self.running.lock().remove(upload);
        self.finished.notify_all();
    }

    /// Lets a shutdown wait for them. An import that is cut off all the same has saved nothing.
    pub fn wait(&self, timeout: Duration) {
        let mut running = self.running.lock();
        self.finished
            .wait_while_for(&mut running, |running| !running.is_empty(), timeout);
    }
}

//! Waiting for a condition or a program, always with a deadline.

use std::{
    io::Read,
    process::{Child, Command, ExitStatus, Output, Stdio},
    sync::mpsc::{Receiver, channel},
    thread,
    time::{Duration, Instant},
};

/// Generous, because it only matters to a test that is failing anyway.
pub const DEADLINE: Duration = Duration::from_secs(120);

/// Checks `condition` until it holds. `what` completes the sentence "timed out waiting for".
///
/// The pause between checks grows with the time waited, so a short wait ends promptly and a long
/// one leaves the processor to the server.
#[track_caller]
#[expect(clippy::disallowed_methods, reason = "the one place where tests sleep")]
pub fn wait_until(what: &str, mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        let waited = start.elapsed();
        assert!(waited < DEADLINE, "timed out waiting for {what}");
        thread::sleep((waited / 20).clamp(Duration::from_micros(100), Duration::from_millis(20)));
    }
}

#[track_caller]
pub fn wait_for_exit(what: &str, child: &mut Child) -> ExitStatus {
    let mut status = None;
    wait_until(&format!("{what} to exit"), || {
        status = child.try_wait().unwrap();
        status.is_some()
    });
    status.unwrap()
}

/// Like `Command::output`, but a program that outlasts the deadline is killed and fails the test.
#[track_caller]
pub fn output_of(command: &mut Command) -> Output {
    let mut child = command
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let pipes = [
        read_in_background(child.stdout.take().unwrap()),
        read_in_background(child.stderr.take().unwrap()),
    ];
    let [stdout, stderr] = pipes.map(|pipe| {
        pipe.recv_timeout(DEADLINE).unwrap_or_else(|_| {
            child.kill().ok();
            panic!("timed out waiting for the output of {command:?}")
        })
    });
    Output {
        status: wait_for_exit(&format!("{command:?}"), &mut child),
        stdout,
        stderr,
    }
}

fn read_in_background(mut pipe: impl Read + Send + 'static) -> Receiver<Vec<u8>> {
    let (sender, receiver) = channel();
    thread::spawn(move || {
        let mut bytes = Vec::new();
        pipe.read_to_end(&mut bytes).unwrap();
        sender.send(bytes).ok();
    });
    receiver
}

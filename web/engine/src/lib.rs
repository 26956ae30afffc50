//! The engine as a WebAssembly module, which holds one network.
//!
//! The caller writes a [`Command`] as JSON at `reserve(length)`, calls `call()`, and reads that many
//! bytes of JSON at `reply()`: either `{"ok": value}` or `{"refusal": words}`.

mod drawing;
mod request;
mod session;
mod stage;

use std::cell::RefCell;

use engine::error::{Error, Result};
use engine::kernel::Simd;
use serde::Deserialize;
use serde_json::{Value, json};
use session::Session;

#[derive(Deserialize)]
#[serde(tag = "command", rename_all = "snake_case")]
enum Command {
    /// Whether this browser gives the published bits.
    IsExact,
    /// Starts a training from settings by name, and perhaps a drawn target.
    Open {
        settings: Vec<(String, String)>,
        drawing: Option<String>,
    },
    /// One more trial.
    Train,
    Test,
    Eigenvalues,
    /// Puts a copy of the network, as it now stands, on the stage.
    Copy,
    /// Runs that copy for so many frames.
    Run {
        frames: usize,
    },
    Knock {
        size: f64,
    },
    Silence {
        share: f64,
    },
}

thread_local! {
    static BUFFER: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
    static SESSION: RefCell<Option<Session>> = const { RefCell::new(None) };
}

fn obey(command: Command, session: &mut Option<Session>) -> Result<Value> {
    Ok(match (command, session) {
        (Command::IsExact, _) => json!(Simd::detect()?.is_fused()),
        (Command::Open { settings, drawing }, session) => {
            session.insert(Session::open(&settings, drawing.as_deref())?).describe()
        }
        (_, None) => return Err(Error::invalid("command", "there is no network", "open one")),
        (Command::Train, Some(session)) => session.train()?,
        (Command::Test, Some(session)) => session.test()?,
        (Command::Eigenvalues, Some(session)) => session.eigenvalues(),
        (Command::Copy, Some(session)) => json!(session.copy()),
        (Command::Run { frames }, Some(session)) => json!(session.run(frames)?),
        (Command::Knock { size }, Some(session)) => json!(session.stage().knock(size)),
        (Command::Silence { share }, Some(session)) => json!(session.stage().silence(share)),
    })
}

#[allow(unsafe_code, reason = "the export needs its name")]
#[unsafe(no_mangle)]
extern "C" fn reserve(length: usize) -> *mut u8 {
    BUFFER.with_borrow_mut(|buffer| {
        buffer.resize(length, 0);
        buffer.as_mut_ptr()
    })
}

#[allow(unsafe_code, reason = "the export needs its name")]
#[unsafe(no_mangle)]
extern "C" fn call() -> usize {
    BUFFER.with_borrow_mut(|buffer| {
        let outcome = serde_json::from_slice(buffer)
            .map_err(|error| Error::invalid("command", error, "send a known one, as JSON"))
            .and_then(|command| SESSION.with_borrow_mut(|session| obey(command, session)));
        let reply = match outcome {
            Ok(value) => json!({ "ok": value }),
            Err(error) => json!({ "refusal": error.to_string() }),
        };
        *buffer = reply.to_string().into_bytes();
        buffer.len()
    })
}

#[allow(unsafe_code, reason = "the export needs its name")]
#[unsafe(no_mangle)]
extern "C" fn reply() -> *const u8 {
    BUFFER.with_borrow(|buffer| buffer.as_ptr())
}

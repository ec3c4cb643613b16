//! A child process that answers line for line, and that never outlives us.

use std::{
    io::{self, BufRead, BufReader, Read, Write},
    process::{self, Stdio},
    sync::{
        Mutex,
        mpsc::{Receiver, Sender, channel},
    },
    time::{Duration, Instant},
};

const LONGEST_ANSWER: u64 = 8 << 20;
/// How long a child may tidy up after its input has closed.
const GRACE: Duration = Duration::from_millis(500);

/// Destructors do not run on Ctrl-C, so its handler needs the list.
static LIVING: Mutex<Vec<u32>> = Mutex::new(Vec::new());

pub fn kill_children() {
    for child in LIVING.lock().iter().flat_map(|living| living.iter()) {
        kill_group(*child);
    }
}

fn kill_group(child: u32) {
    #[cfg(unix)]
    // SAFETY: `kill` takes no pointers. The child leads a process group of its own, with all that it started.
    unsafe {
        libc::kill(-(child as i32), libc::SIGKILL)
    };
}

pub struct Child {
    process: process::Child,
    /// `None` closes the child's input.
    questions: Sender<Option<String>>,
    answers: Mutex<Receiver<Result<String, &'static str>>>,
    timeout: Duration,
    has_failed: bool,
}

impl Child {
    pub fn start(words: Vec<String>, timeout: Duration) -> io::Result<Self> {
        let (questions, asked) = channel();
        let (answer, answers) = channel();
        let (started, start) = channel();
        // The pipes block, so a thread of their own lets us give up on a child that hangs.
        std::thread::spawn(move || {
            let mut process = spawn(&words);
            let pipes = process
                .as_mut()
                .ok()
                .and_then(|child| child.stdin.take().zip(child.stdout.take()));
            let _ = started.send(process);
            if let Some((mut input, output)) = pipes {
                let mut output = BufReader::new(output);
                for question in asked.iter().map_while(|question: Option<String>| question) {
                    let _ = answer.send(converse(&mut input, &mut output, &question));
                }
                drop(input);
                // Linux kills the child when this thread ends, so it stays until the child has been seen off.
                asked.iter().for_each(drop);
            }
        });
        let process = start.recv().map_err(io::Error::other)??;

        for living in LIVING.lock().iter_mut() {
            living.push(process.id());
        }
        Ok(Self {
            process,
            questions,
            answers: answers.into(),
            timeout,
            has_failed: false,
        })
    }

    /// Sends `question`, and gives the answer or what the child did instead.
    pub fn exchange(&mut self, question: String) -> Result<String, String> {
        let _ = self.questions.send(Some(question));
        let answer = self
            .answers
            .get_mut()
            .ok()
            .and_then(|answers| answers.recv_timeout(self.timeout).ok());
        self.has_failed = !matches!(answer, Some(Ok(_)));
        match answer {
            Some(Ok(line)) => Ok(line),
            Some(Err(CLOSED)) => Err(self.wait(GRACE).map_or(CLOSED.into(), |status| {
                format!("ended without an answer ({status})")
            })),
            Some(Err(cause)) => Err(cause.into()),
            None => Err(format!(
                "gave no answer within {} s. Flush its output after each line, or raise --planner-timeout",
                self.timeout.as_secs_f64()
            )),
        }
    }

    fn wait(&mut self, at_most: Duration) -> Option<process::ExitStatus> {
        let deadline = Instant::now() + at_most;
        loop {
            match self.process.try_wait() {
                Ok(None) if Instant::now() < deadline => {
                    std::thread::sleep(Duration::from_millis(1))
                }
                other => return other.ok().flatten(),
            }
        }
    }
}

const CLOSED: &str = "closed its input or output";

fn converse(
    input: &mut impl Write,
    output: &mut BufReader<impl Read>,
    question: &str,
) -> Result<String, &'static str> {
    if !output.buffer().is_empty() {
        return Err("wrote more than one line for a tick. Print anything else to standard error");
    }
    // What a child said before it stopped reading tells more than the broken pipe does.
    let _ = input.write_all(question.as_bytes());
    let mut line = Vec::new();
    match output.take(LONGEST_ANSWER).read_until(b'\n', &mut line) {
        Ok(0) | Err(_) => Err(CLOSED),
        Ok(length) if length as u64 == LONGEST_ANSWER => {
            Err("flooded its output: an answer is over the limit of 8 MiB")
        }
        Ok(_) => Ok(String::from_utf8_lossy(&line).into()),
    }
}

fn spawn(words: &[String]) -> io::Result<process::Child> {
    let mut command = process::Command::new(&words[0]);
    command
        .args(&words[1..])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped());
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    #[cfg(target_os = "linux")]
    // SAFETY: `prctl` is safe to call between fork and exec. It has the kernel kill the child if we are killed.
    unsafe {
        std::os::unix::process::CommandExt::pre_exec(&mut command, || {
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
            Ok(())
        })
    };
    command.spawn()
}

impl Drop for Child {
    fn drop(&mut self) {
        let _ = self.questions.send(None);
        self.wait(if self.has_failed {
            Duration::ZERO
        } else {
            GRACE
        });
        kill_group(self.process.id());
        let _ = self.process.kill();
        let _ = self.process.wait();
        for living in LIVING.lock().iter_mut() {
            living.retain(|child| *child != self.process.id());
        }
    }
}

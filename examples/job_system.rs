use std::sync::mpsc::{Sender, channel};
use std::sync::{Arc, Mutex};

use portcullis::glam::{Mat4, Vec3, camera::rh};
use portcullis::{Bounds, Camera, Culler, Error, Job, JobSystem, Scene, Threads};

/// An engine's workers: plain threads that take closures from one queue.
struct Workers {
    queue: Sender<Box<dyn FnOnce() + Send>>,
    count: usize,
}

impl Workers {
    fn start(count: usize) -> Self {
        let (queue, jobs) = channel::<Box<dyn FnOnce() + Send>>();
        let jobs = Arc::new(Mutex::new(jobs));
        for jobs in vec![jobs; count] {
            let next = move || jobs.lock().ok()?.recv().ok();
            std::thread::spawn(|| std::iter::from_fn(next).for_each(|job| job()));
        }
        Self { queue, count }
    }
}

impl JobSystem for Workers {
    fn helpers(&self) -> usize {
        self.count
    }

    fn spawn(&self, job: Job) {
        // If the workers have gone, the culler does without them.
        self.queue.send(Box::new(|| job.run())).ok();
    }
}

fn main() -> Result<(), Error> {
    let mut scene = Scene::new();
    let corners = (0..10_000).map(|i| Vec3::new((i % 100 - 50) as f32, -2.0, (i / 100 - 50) as f32));
    scene.add_objects(corners.map(|corner| Bounds::new(corner, corner + 0.5)))?;

    let mut culler = Culler::new();
    culler.threads = Threads::lend(Arc::new(Workers::start(3)));
    let camera = Camera::new(Mat4::IDENTITY, rh::proj::directx::perspective(1.0, 16.0 / 9.0, 0.1, 500.0), [1280, 720]);
    println!("{} of {} objects may show", culler.cull(&scene, &camera)?.len(), scene.object_count());
    Ok(())
}

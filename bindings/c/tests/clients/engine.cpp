// An engine in C++17, with doubles, 32-bit indices and its own job system. It prints the town's views three times.

#include "portcullis.h"

#include <iterator>
#include <memory>
#include <thread>
#include <vector>

#include "expect.h"
#define REAL double
#include "town.h"

namespace {

// A thread for each job.
struct Jobs {
    std::vector<std::thread> threads;
    int released = 0;

    PortcullisJobSystem system() {
        PortcullisJobSystem system{};
        system.size = sizeof system;
        system.user = this;
        system.helpers = [](void *) -> size_t { return 2; };
        system.spawn = [](void *user, PortcullisJob *job) {
            static_cast<Jobs *>(user)->threads.emplace_back([job] { OK(portcullis_job_run(job)); });
        };
        system.release = [](void *user) { static_cast<Jobs *>(user)->released++; };
        return system;
    }
};

std::shared_ptr<PortcullisScene> build() {
    const uint16_t *narrow = TRIANGLE[0];
    const std::vector<uint32_t> indices(narrow, narrow + 3 * TRIANGLE_COUNT);
    const PortcullisTriangles triangles{
        sizeof triangles, CORNER, CORNER_COUNT, 0, indices.data(), indices.size(), 4, PORTCULLIS_SIDES_FRONT};
    PortcullisMesh *cube;
    PortcullisScene *scene;
    OK(portcullis_mesh_create(&triangles, &cube));
    OK(portcullis_scene_create(&scene));
    for (const double *house : HOUSE) {
        PortcullisOccluder occluder;
        OK(portcullis_scene_add_occluder(scene, cube, {nullptr, house}, &occluder));
    }
    for (uint32_t index = 0; index < std::size(CRATE); index++) {
        const PortcullisBounds bounds{{-1, -1, -1}, {1, 1, 1}, {nullptr, CRATE[index]}};
        PortcullisObject object;
        OK(portcullis_scene_add_object(scene, &bounds, &object));
        EXPECT(static_cast<uint32_t>(object) == index);
    }
    portcullis_mesh_destroy(cube);
    return {scene, portcullis_scene_destroy};
}

// Takes over the threads.
void print_views(const PortcullisScene *scene, PortcullisThreads *threads) {
    PortcullisCuller *culler;
    OK(portcullis_culler_create(&culler));
    OK(portcullis_culler_set_threads(culler, threads));
    portcullis_threads_destroy(threads);
    for (const double *view : VIEW) {
        PortcullisCamera camera{};
        camera.size = sizeof camera;
        camera.view.doubles = view;
        camera.projection.doubles = PROJECTION[0];
        camera.resolution[0] = 640, camera.resolution[1] = 360;
        PortcullisVisibility visible;
        OK(portcullis_cull(culler, scene, &camera, &visible));
        print_mask("view", visible);
    }
    portcullis_culler_destroy(culler);
}

} // namespace

int main() {
    const auto scene = build();
    PortcullisThreads *threads;
    OK(portcullis_threads_create_pool(3, &threads));
    print_views(scene.get(), threads);

    Jobs jobs;
    PortcullisJobSystem system = jobs.system();
    OK(portcullis_threads_create_lent(&system, &threads));
    print_views(scene.get(), threads);
    for (auto &thread : jobs.threads) thread.join();
    EXPECT(jobs.threads.size() >= 2 && jobs.released == 1);

    // A job system that is too busy to help.
    system.spawn = [](void *, PortcullisJob *job) { portcullis_job_destroy(job); };
    OK(portcullis_threads_create_lent(&system, &threads));
    print_views(scene.get(), threads);
    EXPECT(jobs.released == 2);
}

// A wall, with a crate before it and a crate behind it.

#include <cstdio>
#include <portcullis.hpp>

int main() {
    const float corners[4][3] = {{-4, -4, -10}, {4, -4, -10}, {4, 4, -10}, {-4, 4, -10}};
    const uint16_t indices[] = {0, 1, 2, 0, 2, 3};
    const float projection[16] = {1, 0, 0, 0, 0, 1.78f, 0, 0, 0, 0, -1, -1, 0, 0, -0.1f, 0}; // down -z, from 0.1 on

    // On loading.
    portcullis::Scene scene;
    scene.add_occluder(portcullis::Mesh(corners[0], 4, indices, 6));
    scene.add_object({{0, 0, -6}, {1, 1, -5}, {}});
    scene.add_object({{0, 0, -21}, {1, 1, -20}, {}});
    portcullis::Culler culler;

    // Each frame.
    for (uint32_t index : culler.cull(scene, portcullis::camera({}, portcullis::matrix(projection), 1920, 1080)))
        std::printf("draw object %u\n", index);
}

// A wall, with a crate before it and a crate behind it. It is both C99 and C++17.

#include <portcullis.h>
#include <stdio.h>
#include <string.h>

#define CHECK(call) if ((call) != PORTCULLIS_OK) return fprintf(stderr, "%s\n", portcullis_last_error()), 1

int main(void) {
    const float corners[4][3] = {{-4, -4, -10}, {4, -4, -10}, {4, 4, -10}, {-4, 4, -10}};
    const uint16_t indices[] = {0, 1, 2, 0, 2, 3};
    const float projection[16] = {1, 0, 0, 0, 0, 1.78f, 0, 0, 0, 0, -1, -1, 0, 0, -0.1f, 0}; // down -z, from 0.1 on
    const PortcullisMatrix identity = {NULL, NULL};
    const PortcullisBounds crates[] = {{{0, 0, -6}, {1, 1, -5}, identity}, {{0, 0, -21}, {1, 1, -20}, identity}};

    // On loading.
    PortcullisTriangles triangles;
    memset(&triangles, 0, sizeof triangles);
    triangles.size = sizeof triangles;
    triangles.positions = corners, triangles.vertex_count = 4;
    triangles.indices = indices, triangles.index_count = 6, triangles.index_size = sizeof indices[0];
    PortcullisMesh *wall;
    PortcullisScene *scene;
    PortcullisCuller *culler;
    PortcullisOccluder occluder;
    PortcullisObject objects[2];
    CHECK(portcullis_mesh_create(&triangles, &wall));
    CHECK(portcullis_scene_create(&scene));
    CHECK(portcullis_scene_add_occluder(scene, wall, identity, &occluder));
    CHECK(portcullis_scene_add_objects(scene, crates, 2, objects));
    CHECK(portcullis_culler_create(&culler));

    // Each frame.
    PortcullisCamera camera;
    memset(&camera, 0, sizeof camera);
    camera.size = sizeof camera;
    camera.projection.floats = projection;
    camera.resolution[0] = 1920, camera.resolution[1] = 1080;
    PortcullisVisibility visible;
    CHECK(portcullis_cull(culler, scene, &camera, &visible));
    for (size_t index = 0; index < 64 * visible.word_count; index++)
        if (visible.mask[index / 64] >> index % 64 & 1) printf("draw object %zu\n", index);

    portcullis_culler_destroy(culler);
    portcullis_scene_destroy(scene);
    portcullis_mesh_destroy(wall);
    return 0;
}

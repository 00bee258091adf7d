// A wall, with a crate before it and a crate behind it.

#include <portcullis.h>
#include <stdio.h>

#define CHECK(call) if ((call) != PORTCULLIS_OK) return fprintf(stderr, "%s\n", portcullis_last_error()), 1

int main(void) {
    const float corners[4][3] = {{-4, -4, -10}, {4, -4, -10}, {4, 4, -10}, {-4, 4, -10}};
    const uint16_t indices[] = {0, 1, 2, 0, 2, 3};
    const float identity[16] = {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1};
    const float projection[16] = {1, 0, 0, 0, 0, 1.78f, 0, 0, 0, 0, -1, -1, 0, 0, -0.1f, 0}; // down -z, from 0.1 on
    PortcullisBounds crates[] = {{.min = {0, 0, -6}, .max = {1, 1, -5}}, {.min = {0, 0, -21}, .max = {1, 1, -20}}};

    // On loading.
    PortcullisTriangles triangles = {.size = sizeof triangles, .positions = corners, .vertex_count = 4,
                                     .indices = indices, .index_count = 6, .index_size = sizeof indices[0]};
    PortcullisMesh *wall;
    PortcullisScene *scene;
    PortcullisCuller *culler;
    PortcullisOccluder occluder;
    PortcullisObject objects[2];
    CHECK(portcullis_mesh_create(&triangles, &wall));
    CHECK(portcullis_scene_create(&scene));
    CHECK(portcullis_scene_add_occluder(scene, wall, (PortcullisMatrix){.floats = identity}, &occluder));
    CHECK(portcullis_scene_add_objects(scene, crates, 2, objects));
    CHECK(portcullis_culler_create(&culler));

    // Each frame.
    PortcullisCamera camera = {.size = sizeof camera, .view.floats = identity, .projection.floats = projection,
                               .resolution = {1920, 1080}};
    PortcullisVisibility visible;
    CHECK(portcullis_cull(culler, scene, &camera, &visible));
    for (size_t index = 0; index < 64 * visible.word_count; index++)
        if (visible.mask[index / 64] >> index % 64 & 1) printf("draw object %zu\n", index);

    portcullis_culler_destroy(culler);
    portcullis_scene_destroy(scene);
    portcullis_mesh_destroy(wall);
    return 0;
}

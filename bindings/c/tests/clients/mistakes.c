// Every mistake that the API can see gets its status and a message, and changes nothing.

#include "portcullis.h"

#include <math.h>
#include <string.h>

#include "expect.h"

#define FAILS(error, words, call) EXPECT((call) == PORTCULLIS_ERROR_##error && strstr(portcullis_last_error(), words))
// Makes a call with one field of a struct changed.
#define FAILS_WITH(field, value, error, words, call) \
    do {                                             \
        unsigned char before[sizeof(field)];         \
        memcpy(before, &(field), sizeof before);     \
        (field) = (value);                           \
        FAILS(error, words, call);                   \
        memcpy(&(field), before, sizeof before);     \
    } while (0)

static const float IDENTITY[16] = {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1}, ZEROS[16] = {0};
static const double DOUBLES[16] = {0};
static const float CORNERS[] = {0, 0, 0, 1, 0, 0, 0, 1, 0};
static const uint32_t INDICES[] = {0, 1, 2, 0};

static PortcullisMesh *mesh;
static PortcullisScene *scene;
static PortcullisCuller *culler;
static PortcullisObject object;
static PortcullisOccluder occluder;
static PortcullisVisibility visible;
static PortcullisMatrix identity = {.floats = IDENTITY};
static PortcullisBounds bounds = {.max = {1, 1, 1}};
static PortcullisCamera camera = {.size = sizeof camera, .projection.floats = IDENTITY, .resolution = {64, 64}};

static void meshes(void) {
    PortcullisTriangles triangles = {sizeof triangles, CORNERS, 3, 0, INDICES, 3, 4, PORTCULLIS_SIDES_BOTH};
#define CREATE portcullis_mesh_create(&triangles, &mesh)
    FAILS(NULL_POINTER, "triangles", portcullis_mesh_create(NULL, &mesh));
    FAILS(NULL_POINTER, "mesh", portcullis_mesh_create(&triangles, NULL));
    FAILS_WITH(triangles.size, 0, SIZE, "sizeof", CREATE);
    FAILS_WITH(triangles.positions, NULL, NULL_POINTER, "positions", CREATE);
    FAILS_WITH(triangles.indices, NULL, NULL_POINTER, "indices", CREATE);
    const size_t index_count = triangles.index_count;
    triangles.index_count = 0;
    FAILS_WITH(triangles.indices, NULL, NULL_POINTER, "indices", CREATE);
    triangles.index_count = index_count;
    FAILS_WITH(triangles.indices, (const char *)INDICES + 1, ARGUMENT, "misaligned", CREATE);
    FAILS_WITH(triangles.stride, 8, ARGUMENT, "stride of 8", CREATE);
    FAILS_WITH(triangles.vertex_count, (size_t)-1, ARGUMENT, "vertices", CREATE);
    FAILS_WITH(triangles.vertex_count, 2, GEOMETRY, "index 2", CREATE);
    FAILS_WITH(triangles.index_count, (size_t)-1, ARGUMENT, "elements", CREATE);
    FAILS_WITH(triangles.index_count, 4, GEOMETRY, "multiple of three", CREATE);
    FAILS_WITH(triangles.index_size, 16, ARGUMENT, "index_size", CREATE);
    FAILS_WITH(triangles.sides, 3, ARGUMENT, "sides", CREATE);
    EXPECT(mesh == NULL);
    OK(CREATE);
}

static void scenes(void) {
    FAILS(NULL_POINTER, "scene", portcullis_scene_create(NULL));
    FAILS(NULL_POINTER, "original", portcullis_scene_create_copy(NULL, &scene));
    FAILS(NULL_POINTER, "scene", portcullis_scene_optimize(NULL));
    OK(portcullis_scene_create(&scene));
#define ADD portcullis_scene_add_object(scene, &bounds, &object)
    FAILS(NULL_POINTER, "scene", portcullis_scene_add_object(NULL, &bounds, &object));
    FAILS(NULL_POINTER, "bounds", portcullis_scene_add_object(scene, NULL, &object));
    FAILS(NULL_POINTER, "object", portcullis_scene_add_object(scene, &bounds, NULL));
    FAILS(NULL_POINTER, "bounds", portcullis_scene_add_objects(scene, NULL, 1, &object));
    FAILS(NULL_POINTER, "objects", portcullis_scene_add_objects(scene, &bounds, 1, NULL));
    OK(portcullis_scene_add_objects(scene, NULL, 0, NULL));
    FAILS_WITH(bounds.min[0], NAN, GEOMETRY, "finite", ADD);
    FAILS_WITH(bounds.min[0], 2, GEOMETRY, "minimum", ADD);
    FAILS_WITH(bounds.transform.floats, ZEROS, GEOMETRY, "affine", ADD);
    FAILS(NULL_POINTER, "mesh", portcullis_scene_add_occluder(scene, NULL, identity, &occluder));
    FAILS(NULL_POINTER, "occluder", portcullis_scene_add_occluder(scene, mesh, identity, NULL));
    FAILS_WITH(identity.doubles, DOUBLES, ARGUMENT, "both",
               portcullis_scene_add_occluder(scene, mesh, identity, &occluder));
    PortcullisPlacement placements[] = {{mesh, identity}, {NULL, identity}};
    PortcullisOccluder occluders[2];
    FAILS(NULL_POINTER, "mesh", portcullis_scene_add_occluders(scene, placements, 2, occluders));

    PortcullisSceneStats stats = {.size = sizeof stats};
    FAILS(NULL_POINTER, "stats", portcullis_scene_get_stats(scene, NULL));
    OK(portcullis_scene_get_stats(scene, &stats));
    EXPECT(stats.objects == 0 && stats.occluders == 0);
    OK(ADD);
    OK(portcullis_scene_add_occluder(scene, mesh, identity, &occluder));
}

static void stale(PortcullisObject no_object, PortcullisOccluder no_occluder) {
    FAILS(STALE_HANDLE, "handle", portcullis_scene_move_object(scene, no_object, &bounds));
    FAILS(STALE_HANDLE, "handle", portcullis_scene_set_object_enabled(scene, no_object, true));
    FAILS(STALE_HANDLE, "handle", portcullis_scene_set_object_layers(scene, no_object, 1));
    FAILS(STALE_HANDLE, "handle", portcullis_scene_set_object_lods(scene, no_object, 0, ZEROS, 1));
    FAILS(STALE_HANDLE, "handle", portcullis_scene_remove_object(scene, no_object));
    FAILS(STALE_HANDLE, "handle", portcullis_scene_move_occluder(scene, no_occluder, identity));
    FAILS(STALE_HANDLE, "handle", portcullis_scene_set_occluder_enabled(scene, no_occluder, true));
    FAILS(STALE_HANDLE, "handle", portcullis_scene_set_occluder_layers(scene, no_occluder, 1));
    FAILS(STALE_HANDLE, "handle", portcullis_scene_remove_occluder(scene, no_occluder));
}

static void handles(void) {
    stale(0, 0);
    stale(UINT64_MAX, UINT64_MAX);
    stale(occluder, object);
    PortcullisObject removed = object;
    OK(portcullis_scene_remove_object(scene, object));
    OK(portcullis_scene_remove_occluder(scene, occluder));
    OK(ADD);
    EXPECT((uint32_t)object == (uint32_t)removed);
    stale(removed, occluder);
}

static void frames(void) {
    PortcullisCascade cascade = {0, 1, 0};
    PortcullisSun sun = {sizeof sun, &cascade, 1, {0, -1, 0}, 0};
    PortcullisBoxTest test = {.size = sizeof test};
    PortcullisSettings settings = {.size = sizeof settings};
    size_t count;
#define CULL portcullis_cull(culler, scene, &camera, &visible)
#define CAST portcullis_cull_casters(culler, scene, &sun, &visible)
#define SET portcullis_culler_set_settings(culler, &settings)
    FAILS(NULL_POINTER, "culler", portcullis_culler_create(NULL));
    FAILS(NULL_POINTER, "culler", CULL);
    FAILS(NULL_POINTER, "culler", SET);
    OK(portcullis_culler_create(&culler));
    FAILS(NO_FRAME, "casters", CAST);
    FAILS(NO_FRAME, "depth", portcullis_test_box(culler, &bounds, &test));
    FAILS(NULL_POINTER, "scene", portcullis_cull(culler, NULL, &camera, &visible));
    FAILS(NULL_POINTER, "camera", portcullis_cull(culler, scene, NULL, &visible));
    FAILS(NULL_POINTER, "visibility", portcullis_cull(culler, scene, &camera, NULL));
    FAILS_WITH(camera.projection.floats, NULL, NULL_POINTER, "projection", CULL);
    FAILS_WITH(camera.projection.floats, ZEROS, CAMERA, "singular", CULL);
    FAILS_WITH(camera.resolution[0], PORTCULLIS_MAX_RESOLUTION + 1, CAMERA, "width", CULL);
    FAILS_WITH(camera.samples, 3, CAMERA, "samples", CULL);
    FAILS_WITH(camera.clip_depth, 9, ARGUMENT, "clip_depth", CULL);
    FAILS_WITH(camera.flags, 1u << 31, ARGUMENT, "flags", CULL);
    FAILS_WITH(settings.flags, 1u << 31, ARGUMENT, "flags", SET);
    FAILS_WITH(settings.instruction_set, 99, ARGUMENT, "instruction_set", SET);
    EXPECT(portcullis_supports(PORTCULLIS_SIMD_SCALAR) && !portcullis_supports(PORTCULLIS_SIMD_SIMD128));
    FAILS_WITH(settings.instruction_set, PORTCULLIS_SIMD_SIMD128, UNSUPPORTED, "simd128", (SET, CULL));
    FAILS_WITH(settings.occluder_threshold, -1, ARGUMENT, "threshold", (SET, CULL));
    OK(SET);
    OK(CULL);
    EXPECT(visible.count == 1);

    FAILS_WITH(sun.cascades, NULL, NULL_POINTER, "cascades", CAST);
    FAILS_WITH(sun.cascade_count, PORTCULLIS_MAX_CASCADES + 1, ARGUMENT, "cascades", CAST);
    FAILS_WITH(sun.direction[1], 0, ARGUMENT, "direction", CAST);
    FAILS(NULL_POINTER, "casters", portcullis_cull_casters(culler, scene, &sun, NULL));
    FAILS(NULL_POINTER, "bounds", portcullis_test_box(culler, NULL, &test));
    FAILS_WITH(test.size, 4, SIZE, "result", portcullis_test_box(culler, &bounds, &test));
    FAILS(NULL_POINTER, "distances", portcullis_read_distances(culler, (PortcullisRect){.max = {1, 1}}, NULL));
    FAILS(NULL_POINTER, "words", portcullis_read_depth_words(culler, NULL, 1, &count));
    FAILS(NULL_POINTER, "stats", portcullis_culler_get_stats(culler, NULL));
    FAILS(ARGUMENT, "index", portcullis_culler_get_task(culler, 0, &(PortcullisTask){.size = sizeof(PortcullisTask)}));
}

static void levels_and_threads(void) {
    PortcullisLevel levels[PORTCULLIS_MAX_LEVELS];
    FAILS(NULL_POINTER, "chooser", portcullis_lod_chooser_create(NULL));
    FAILS(NULL_POINTER, "chooser", portcullis_choose_lods(NULL, scene, &camera, &visible, levels));
    FAILS(NULL_POINTER, "values", portcullis_scene_set_object_lods(scene, object, PORTCULLIS_LODS_BY_SIZE, NULL, 1));
    FAILS(ARGUMENT, "measure", portcullis_scene_set_object_lods(scene, object, 2, ZEROS, 1));
    FAILS(ARGUMENT, "1 to 8", portcullis_scene_set_object_lods(scene, object, PORTCULLIS_LODS_BY_SIZE, ZEROS, 9));

    PortcullisThreads *threads;
    FAILS(ARGUMENT, "count", portcullis_threads_create_pool(0, &threads));
    FAILS(NULL_POINTER, "threads", portcullis_threads_create_pool(2, NULL));
    PortcullisJobSystem system = {.size = sizeof system, .user = &system, .release = free};
    FAILS(NULL_POINTER, "helpers", portcullis_threads_create_lent(&system, &threads));
    FAILS(NULL_POINTER, "culler", portcullis_culler_set_threads(NULL, NULL));
    FAILS(NULL_POINTER, "job", portcullis_job_run(NULL));
}

int main(void) {
    EXPECT(*portcullis_last_error() == 0);
    meshes();
    scenes();
    handles();
    frames();
    levels_and_threads();
    portcullis_scene_destroy(scene);
    portcullis_mesh_destroy(mesh);
    portcullis_culler_destroy(culler);
    portcullis_scene_destroy(NULL);
    printf("%s\n", portcullis_version());
    return 0;
}

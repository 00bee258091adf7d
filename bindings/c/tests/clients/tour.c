// Goes through the whole API in C99, with floats, and prints what `tour.rs` prints.

#include "portcullis.h"

#include <inttypes.h>
#include <string.h>

#include "expect.h"
#define REAL float
#include "town.h"

static PortcullisScene *scene;
static PortcullisCuller *culler;
static PortcullisObject crates[CRATE_COUNT];
static PortcullisOccluder houses[HOUSE_COUNT];

static PortcullisBounds crate(size_t index) {
    return (PortcullisBounds){{-1, -1, -1}, {1, 1, 1}, {.floats = CRATE[index]}};
}

static PortcullisCamera view(size_t index) {
    return (PortcullisCamera){.size = sizeof(PortcullisCamera), .view.floats = VIEW[index],
                              .projection.floats = PROJECTION[0], .resolution = {640, 360}};
}

static PortcullisVisibility cull(const char *label, PortcullisCamera camera) {
    PortcullisVisibility visible;
    OK(portcullis_cull(culler, scene, &camera, &visible));
    print_mask(label, visible);
    return visible;
}

static void cull_with(const char *label, PortcullisSettings settings) {
    settings.size = sizeof settings;
    OK(portcullis_culler_set_settings(culler, &settings));
    cull(label, view(0));
}

static void build(void) {
    // Unaligned positions among other attributes, in a buffer that ends with the last position.
    enum { OFFSET = 5, STRIDE = 21 };
    unsigned char *vertices = malloc(OFFSET + STRIDE * (CORNER_COUNT - 1) + sizeof CORNER[0]);
    for (size_t i = 0; i < CORNER_COUNT; i++) memcpy(vertices + OFFSET + STRIDE * i, CORNER[i], sizeof CORNER[i]);
    PortcullisTriangles triangles = {.size = sizeof triangles, .positions = vertices + OFFSET, .stride = STRIDE,
                                     .vertex_count = CORNER_COUNT, .indices = TRIANGLE, .index_size = 2,
                                     .index_count = 3 * TRIANGLE_COUNT};
    PortcullisMesh *cube;
    OK(portcullis_mesh_create(&triangles, &cube));
    free(vertices);

    static PortcullisBounds bounds[CRATE_COUNT];
    PortcullisPlacement placements[HOUSE_COUNT];
    for (size_t i = 0; i < CRATE_COUNT; i++) bounds[i] = crate(i);
    for (size_t i = 0; i < HOUSE_COUNT; i++) placements[i] = (PortcullisPlacement){cube, {.floats = HOUSE[i]}};
    OK(portcullis_scene_create(&scene));
    OK(portcullis_scene_add_objects(scene, bounds, CRATE_COUNT, crates));
    OK(portcullis_scene_add_occluders(scene, placements, HOUSE_COUNT, houses));
    portcullis_mesh_destroy(cube);
    OK(portcullis_culler_create(&culler));
}

static void change(void) {
    for (size_t i = 0; i + 4 < CRATE_COUNT; i += 5) {
        PortcullisBounds elsewhere = crate(i + 4);
        OK(portcullis_scene_move_object(scene, crates[i], &elsewhere));
        OK(portcullis_scene_set_object_enabled(scene, crates[i + 1], false));
        OK(portcullis_scene_remove_object(scene, crates[i + 2]));
        OK(portcullis_scene_set_object_layers(scene, crates[i + 3], 2));
    }
    for (size_t i = 0; i + 4 < HOUSE_COUNT; i += 5) {
        OK(portcullis_scene_move_occluder(scene, houses[i], (PortcullisMatrix){.floats = HOUSE[i + 4]}));
        OK(portcullis_scene_set_occluder_enabled(scene, houses[i + 1], false));
        OK(portcullis_scene_remove_occluder(scene, houses[i + 2]));
        OK(portcullis_scene_set_occluder_layers(scene, houses[i + 3], 2));
    }
    PortcullisScene *original = scene;
    OK(portcullis_scene_create_copy(original, &scene));
    portcullis_scene_destroy(original);
    OK(portcullis_scene_optimize(scene));
    PortcullisSceneStats stats = {.size = sizeof stats};
    OK(portcullis_scene_get_stats(scene, &stats));
    printf("scene %zu %zu %zu\n", stats.objects, stats.occluders, stats.heap_bytes);
}

static void cameras(void) {
    PortcullisCamera camera = view(0);
    camera.layers = 1;
    cull("layers", camera);
    camera.occluder_layers = 2;
    cull("occluder layers", camera);
    camera.samples = 4;
    cull("samples", camera);
    camera.flags = PORTCULLIS_CAMERA_Y_DOWN | PORTCULLIS_CAMERA_DEPTH_CLAMP;
    cull("flags", camera);
    camera.depth_resolution[0] = 64, camera.depth_resolution[1] = 36;
    cull("depth resolution", camera);
    camera.clip_depth = PORTCULLIS_CLIP_MINUS_ONE_TO_ONE;
    cull("clip depth", camera);
}

static void settings(void) {
    cull_with("no occlusion", (PortcullisSettings){.flags = PORTCULLIS_SETTINGS_NO_OCCLUSION});
    cull_with("no frustum", (PortcullisSettings){.flags = PORTCULLIS_SETTINGS_NO_FRUSTUM});
    cull_with("thin", (PortcullisSettings){.flags = PORTCULLIS_SETTINGS_KEEP_THIN, .tasks = 3});
    cull_with("thresholds", (PortcullisSettings){.occluder_threshold = 0.75f, .occludee_threshold = 0.125f});
    cull_with("budget", (PortcullisSettings){.triangle_budget = 40, .instruction_set = PORTCULLIS_SIMD_SCALAR,
                                             .flags = PORTCULLIS_SETTINGS_TIMELINE});
    PortcullisStats stats = {.size = sizeof stats};
    OK(portcullis_culler_get_stats(culler, &stats));
    printf("stats %zu %zu %zu %u %u %u\n", stats.visible, stats.occluders_drawn, stats.triangles_drawn,
           stats.budget_exhausted, stats.depth_resolution[0], stats.tasks);
    EXPECT(stats.raster_nanoseconds + stats.test_nanoseconds > 0 && stats.heap_bytes > 0);
    uint32_t pixels = 0;
    for (uint32_t i = 0; i < stats.tasks; i++) {
        PortcullisTask task = {.size = sizeof task};
        OK(portcullis_culler_get_task(culler, i, &task));
        EXPECT(task.start_nanoseconds <= task.end_nanoseconds);
        if (task.kind == PORTCULLIS_TASK_RASTER)
            pixels += (task.tile.max[0] - task.tile.min[0]) * (task.tile.max[1] - task.tile.min[1]);
    }
    EXPECT(pixels == 640 * 360);
    for (int frame = 0; frame < 2; frame++)
        cull_with("coherent", (PortcullisSettings){.flags = PORTCULLIS_SETTINGS_COHERENT});
    OK(portcullis_culler_get_stats(culler, &stats));
    printf("carried %" PRIu64 "\n", stats.carried_over);
    cull_with("default", (PortcullisSettings){0});
}

static void depth(void) {
    printf("verdicts");
    for (size_t i = 0; i < 200; i++) {
        PortcullisBounds bounds = crate(i);
        PortcullisBoxTest test = {.size = sizeof test};
        OK(portcullis_test_box(culler, &bounds, &test));
        EXPECT(test.visible == (test.verdict == PORTCULLIS_VERDICT_VISIBLE));
        printf(" %u:%u", test.verdict, test.rect.max[0]);
    }
    float distances[2][50];
    OK(portcullis_read_distances(culler, (PortcullisRect){{600, 180}, {650, 182}}, distances[0]));
    printf("\ndistances");
    for (size_t i = 0; i < 50; i++) printf(" %.2f", distances[1][i]);
    size_t count;
    OK(portcullis_read_depth_words(culler, NULL, 0, &count));
    uint32_t *words = malloc(count * sizeof *words);
    OK(portcullis_read_depth_words(culler, words, count, &count));
    printf("\nwords %zu %u %zu\n", count, words[count - 1], strlen(portcullis_depth_wgsl()));
    free(words);
}

static void casters_and_levels(void) {
    PortcullisCascade cascades[] = {{0, 20, 0.125f}, {20, 200, 0.5f}};
    PortcullisSun sun = {.size = sizeof sun, .direction = {1, -2, 1}, .cascades = cascades, .cascade_count = 2,
                         .layers = 1};
    PortcullisCamera camera = view(1);
    camera.lod_bias = 2;
    PortcullisVisibility visible = cull("before casters", camera), casters[2];
    OK(portcullis_cull_casters(culler, scene, &sun, casters));
    for (size_t i = 0; i < 2; i++) print_mask("casters", casters[i]);

    const float sizes[] = {0.125f, 0.0625f, 0}, errors[] = {0, 0.03125f};
    for (size_t i = 0; i + 4 < CRATE_COUNT; i += 5) {
        OK(portcullis_scene_set_object_lods(scene, crates[i], PORTCULLIS_LODS_BY_SIZE, sizes, 3));
        OK(portcullis_scene_set_object_lods(scene, crates[i + 3], PORTCULLIS_LODS_BY_ERROR, errors, 2));
        if (i % 2) OK(portcullis_scene_set_object_lods(scene, crates[i], PORTCULLIS_LODS_BY_SIZE, NULL, 0));
    }
    PortcullisLodChooser *chooser;
    PortcullisLevel levels[PORTCULLIS_MAX_LEVELS];
    OK(portcullis_lod_chooser_create(&chooser));
    OK(portcullis_choose_lods(chooser, scene, &camera, &visible, levels));
    for (size_t level = 0; level < PORTCULLIS_MAX_LEVELS; level++) {
        printf("level");
        for (size_t i = 0; i < levels[level].count; i++)
            printf(" %u:%.3f", levels[level].picks[i].index, levels[level].picks[i].fade);
        printf("\n");
    }
    portcullis_lod_chooser_destroy(chooser);
}

int main(void) {
    build();
    for (size_t i = 0; i < VIEW_COUNT; i++) cull("view", view(i));
    change();
    cull("changed", view(0));
    cameras();
    settings();
    depth();
    casters_and_levels();

    // A mask outlasts its scene.
    PortcullisVisibility last = cull("last", view(2));
    portcullis_scene_destroy(scene);
    print_mask("last", last);
    portcullis_culler_destroy(culler);
    return 0;
}

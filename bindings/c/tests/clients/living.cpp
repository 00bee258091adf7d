// Lights, meshes that change, efforts, deadlines and pieces: through the C++ header, and so through the C calls.

#include "portcullis.hpp"

#include <cstddef>
#include <numeric>

#include "expect.h"

using namespace portcullis;

// From the origin down -z, with a field of 90 degrees.
static const float PROJECTION[16] = {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, -1.001f, -1, 0, 0, -0.1001f, 0};
static const PortcullisCamera CAMERA = camera({}, matrix(PROJECTION), 400, 400);
static const float WALL[] = {-4, -20, -10, 4, -20, -10, 4, 20, -10, -4, 20, -10};
static const uint16_t QUAD[] = {0, 1, 2, 0, 2, 3};
static const PortcullisTriangles TRIANGLES{sizeof TRIANGLES, WALL, 4, 0, QUAD, 6, 2, PORTCULLIS_SIDES_FRONT};

static PortcullisBounds cube(float x, float z, float half) {
    return {{x - half, -half, z - half}, {x + half, half, z + half}, {}};
}

template <class Call> static PortcullisStatus failure(Call call) {
    try {
        call();
    } catch (const Error &error) {
        return error.status();
    }
    return PORTCULLIS_OK;
}

static void lights(Scene &scene, PortcullisObject hidden) {
    Culler culler;
    auto light = sized<PortcullisLight>();
    light.position[2] = -20, light.range = 5;
    EXPECT(failure([&] { culler.cull_light(scene, light); }) == PORTCULLIS_ERROR_NO_FRAME);
    EXPECT(culler.cull(scene, CAMERA).empty() && !culler.cull_light(scene, light).visible);
    light.range = 12;
    const Lit lit = culler.cull_light(scene, light);
    EXPECT(lit.visible && lit.casters.contains(hidden) && lit.faces[0].contains(hidden) && lit.faces[1].empty());
    light.half_angle = 0.3f;
    EXPECT(failure([&] { culler.cull_light(scene, light); }) == PORTCULLIS_ERROR_ARGUMENT);
    light.direction[0] = -1;
    EXPECT(culler.cull_light(scene, light).visible && culler.cull_light(scene, light).casters.empty());
    EXPECT(portcullis_cull_light(culler.get(), scene.get(), &light, nullptr) == PORTCULLIS_ERROR_NULL_POINTER);
}

static void settings(Scene scene) {
    const auto huge = scene.add_object(cube(0, -1000, 250));
    const PortcullisCamera narrow = [] {
        static float zoomed[16] = {4, 0, 0, 0, 0, 4, 0, 0, 0, 0, -1, -1, 0, 0, -0.1f, 0};
        return camera({}, matrix(zoomed), 400, 400);
    }();
    Culler culler;
    auto settings = sized<PortcullisSettings>();
    settings.effort = PORTCULLIS_EFFORT_FAST;
    culler.set_settings(settings);
    EXPECT(culler.cull(scene, narrow).contains(huge));
    // A program from before the field has whatever lies after its struct there.
    settings.size = offsetof(PortcullisSettings, effort);
    culler.set_settings(settings);
    EXPECT(!culler.cull(scene, narrow).contains(huge));
    settings.size = sizeof settings, settings.effort = 2;
    EXPECT(failure([&] { culler.set_settings(settings); }) == PORTCULLIS_ERROR_ARGUMENT);

    std::vector<PortcullisBounds> many(20000, cube(0, -50, 1));
    scene.add_objects(many.data(), many.size());
    settings.effort = PORTCULLIS_EFFORT_THOROUGH;
    for (const uint32_t microseconds : {1u, 1000000000u}) {
        settings.time_budget_microseconds = microseconds;
        culler.set_settings(settings);
        culler.cull(scene, CAMERA);
        EXPECT(culler.stats().budget_exhausted == (microseconds == 1));
    }
}

static void pieces() {
    std::vector<float> corners;
    for (int tile = 0; tile < 200; tile++) {
        const float x = tile % 2 * 500.0f;
        corners.insert(corners.end(), {x, 0, 0, x + 1, 0, 0, x, 1, 0});
    }
    std::vector<uint32_t> indices(600);
    std::iota(indices.begin(), indices.end(), 0);
    const Pieces cut({sizeof(PortcullisTriangles), corners.data(), 600, 0, indices.data(), 600, 4, 0}, 500);
    const PortcullisPieceList list = cut.list();
    EXPECT(list.index_count == 600 && list.piece_count == 2 && list.pieces[1].first_index == 300);
    for (size_t index = 0; index < list.index_count; index++) {
        EXPECT(list.indices[index] == 3 * list.triangles[index / 3] + index % 3);
        const PortcullisBounds &bounds = list.pieces[index / 300].bounds;
        const float x = corners[3 * list.indices[index]];
        EXPECT(bounds.min[0] <= x && x <= bounds.max[0] && bounds.max[0] == bounds.min[0] + 1);
    }
}

int main() {
    Scene scene;
    const Mesh wall = Mesh::quick(TRIANGLES);
    const auto occluder = scene.add_occluder(wall);
    const auto hidden = scene.add_object(cube(4, -20, 0.3f));
    lights(scene, hidden);
    settings(scene.copy());
    pieces();

    Culler culler;
    culler.cull(scene, CAMERA);
    const PortcullisBounds boxes[] = {cube(0, -20, 1), cube(15, -20, 1), cube(0, 20, 1)};
    const std::vector<uint32_t> verdicts = {PORTCULLIS_VERDICT_OCCLUDED, PORTCULLIS_VERDICT_VISIBLE,
                                            PORTCULLIS_VERDICT_OUTSIDE_FRUSTUM};
    EXPECT(culler.test_boxes(boxes, 3) == verdicts);

    scene.set_object_cullable(hidden, false);
    EXPECT(culler.cull(scene, CAMERA).contains(hidden) && culler.visibility(scene).contains(hidden));
    scene.set_object_cullable(hidden, true);
    EXPECT(culler.cull(scene, CAMERA).empty());

    const float narrowed[] = {-4, -20, -10, 1, -20, -10, 1, 20, -10, -4, 20, -10};
    scene.set_occluder_mesh(occluder, wall.with_positions(narrowed, 4));
    EXPECT(culler.cull(scene, CAMERA).contains(hidden));
    EXPECT(failure([&] { wall.with_positions(narrowed, 3); }) == PORTCULLIS_ERROR_GEOMETRY);
    EXPECT(failure([&] { Mesh(TRIANGLES).with_positions(narrowed, 4); }) == PORTCULLIS_ERROR_ARGUMENT);

    scene.remove_object(hidden);
    EXPECT(failure([&] { culler.visibility(scene); }) == PORTCULLIS_ERROR_STALE_HANDLE);
    const size_t held = culler.stats().heap_bytes;
    culler.clear();
    EXPECT(held > 0 && culler.stats().heap_bytes == 0);
    EXPECT(failure([&] { culler.test_boxes(boxes, 3); }) == PORTCULLIS_ERROR_NO_FRAME);
    puts("done");
}

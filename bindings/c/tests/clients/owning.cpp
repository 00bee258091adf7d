// The C++ header: it prints the town's views, and checks ownership, ranges and errors.

#include "portcullis.hpp"

#include "expect.h"
#define REAL double
#include "town.h"

using namespace portcullis;

int main() {
    Scene built;
    const Mesh cube(CORNER[0], CORNER_COUNT, TRIANGLE[0], 3 * TRIANGLE_COUNT);
    std::vector<PortcullisPlacement> houses;
    for (const double *house : HOUSE) houses.push_back({cube.get(), matrix(house)});
    EXPECT(built.add_occluders(houses.data(), houses.size()).size() == houses.size());
    std::vector<PortcullisBounds> crates;
    for (const double *crate : CRATE) crates.push_back({{-1, -1, -1}, {1, 1, 1}, matrix(crate)});
    const auto objects = built.add_objects(crates.data(), crates.size());
    const Scene scene = built.copy();

    Culler first;
    first.set_threads(Threads(2));
    Culler culler = std::move(first);
    for (const double *view : VIEW) {
        const Visibility visible = culler.cull(scene, camera(matrix(view), matrix(PROJECTION[0]), 640, 360));
        print_mask("view", visible.get());
        std::vector<uint32_t> expected;
        for (PortcullisObject object : objects)
            if (visible.contains(object)) expected.push_back(index_of(object));
        EXPECT(std::vector<uint32_t>(visible.begin(), visible.end()) == expected);
        EXPECT(visible.size() == expected.size() && culler.stats().visible == expected.size());
        EXPECT(culler.test_box(crates[expected[0]]).verdict == PORTCULLIS_VERDICT_VISIBLE);
    }
    EXPECT(Visibility().begin() == Visibility().end() && !Visibility().contains(objects[0]));

    const PortcullisCascade cascade{0, 50, 0.1f};
    auto sun = sized<PortcullisSun>();
    sun.cascades = &cascade, sun.cascade_count = 1, sun.direction[1] = -1;
    const auto casters = culler.cull_casters(scene, sun);
    EXPECT(!casters[0].empty() && casters[1].empty());

    built.remove_object(objects[0]);
    try {
        built.remove_object(objects[0]);
        EXPECT(false);
    } catch (const Error &error) {
        EXPECT(error.status() == PORTCULLIS_ERROR_STALE_HANDLE && error.what()[0] != 0);
    }
    EXPECT(scene.stats().objects == built.stats().objects + 1);
}

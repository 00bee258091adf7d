// Portcullis for C++17: owning types over portcullis.h, which gives each call's limits and threads. The types can be
// moved but not copied, and get() gives the handle for any call that has no method here.
//
// A call that fails throws portcullis::Error. In a build without exceptions it prints the message and aborts; to handle
// errors there, use the C calls.

#ifndef PORTCULLIS_HPP
#define PORTCULLIS_HPP

#include <array>
#include <cstdio>
#include <cstdlib>
#include <iterator>
#include <memory>
#include <stdexcept>
#include <type_traits>
#include <utility>
#include <vector>

#if defined(_MSC_VER) && !defined(__clang__)
#include <intrin.h>
#endif

#include "portcullis.h"

namespace portcullis {

class Error : public std::runtime_error {
  public:
    explicit Error(PortcullisStatus status) : std::runtime_error(portcullis_last_error()), status_(status) {}
    PortcullisStatus status() const noexcept { return status_; }

  private:
    PortcullisStatus status_;
};

inline void check(PortcullisStatus status) {
    if (status == PORTCULLIS_OK) return;
#if defined(__cpp_exceptions) || defined(_CPPUNWIND)
    throw Error(status);
#else
    std::fprintf(stderr, "portcullis: %s\n", portcullis_last_error());
    std::abort();
#endif
}

// A struct that begins with its size, with every other field at its default.
template <class Struct> Struct sized() noexcept {
    Struct value{};
    value.size = sizeof value;
    return value;
}

// It points to the sixteen numbers, which must last until the call that takes it. {} is the identity.
inline PortcullisMatrix matrix(const float *elements) noexcept { return {elements, nullptr}; }
inline PortcullisMatrix matrix(const double *elements) noexcept { return {nullptr, elements}; }

inline PortcullisCamera camera(PortcullisMatrix view, PortcullisMatrix projection, uint32_t width, uint32_t height) noexcept {
    auto camera = sized<PortcullisCamera>();
    camera.view = view, camera.projection = projection;
    camera.resolution[0] = width, camera.resolution[1] = height;
    return camera;
}

// An object's bit in a mask.
inline uint32_t index_of(PortcullisObject object) noexcept { return static_cast<uint32_t>(object); }

namespace detail {

template <class Handle, auto destroy> class Owner {
  public:
    Handle *get() noexcept { return handle_.get(); }
    const Handle *get() const noexcept { return handle_.get(); }

  protected:
    template <class Create, class... Arguments> explicit Owner(std::in_place_t, Create create, Arguments... arguments) {
        Handle *handle = nullptr;
        check(create(arguments..., &handle));
        handle_.reset(handle);
    }

  private:
    struct Destroy {
        void operator()(Handle *handle) const noexcept { destroy(handle); }
    };
    std::unique_ptr<Handle, Destroy> handle_;
};

inline uint32_t lowest_bit(uint64_t word) noexcept {
#if defined(_MSC_VER) && !defined(__clang__)
    unsigned long bit;
    _BitScanForward64(&bit, word);
    return bit;
#else
    return static_cast<uint32_t>(__builtin_ctzll(word));
#endif
}

} // namespace detail

// A range over the indices of the objects that were kept, rising. It lasts until its culler's next call of the same
// kind.
class Visibility {
  public:
    class iterator {
      public:
        using iterator_category = std::input_iterator_tag;
        using value_type = uint32_t;
        using difference_type = std::ptrdiff_t;
        using pointer = void;
        using reference = uint32_t;

        iterator() = default;
        uint32_t operator*() const noexcept { return static_cast<uint32_t>(64 * (next_ - 1)) + detail::lowest_bit(bits_); }
        iterator &operator++() noexcept {
            bits_ &= bits_ - 1;
            while (bits_ == 0 && next_ < kept_.word_count) bits_ = kept_.mask[next_++];
            return *this;
        }
        iterator operator++(int) noexcept {
            const iterator before = *this;
            ++*this;
            return before;
        }
        bool operator==(const iterator &other) const noexcept { return bits_ == other.bits_ && next_ == other.next_; }
        bool operator!=(const iterator &other) const noexcept { return !(*this == other); }

      private:
        friend class Visibility;
        iterator(PortcullisVisibility kept, size_t next) noexcept : kept_(kept), next_(next) {}
        PortcullisVisibility kept_{};
        size_t next_ = 0;
        uint64_t bits_ = 0;
    };

    Visibility() = default;
    explicit Visibility(PortcullisVisibility kept) noexcept : kept_(kept) {}
    iterator begin() const noexcept { return ++iterator(kept_, 0); }
    iterator end() const noexcept { return iterator(kept_, kept_.word_count); }
    size_t size() const noexcept { return kept_.count; }
    bool empty() const noexcept { return kept_.count == 0; }
    // By its index alone.
    bool contains(PortcullisObject object) const noexcept {
        const uint32_t index = index_of(object);
        return index / 64 < kept_.word_count && (kept_.mask[index / 64] >> index % 64 & 1) != 0;
    }
    const PortcullisVisibility &get() const noexcept { return kept_; }

  private:
    PortcullisVisibility kept_{};
};

class Mesh : public detail::Owner<PortcullisMesh, portcullis_mesh_destroy> {
  public:
    explicit Mesh(const PortcullisTriangles &triangles) : Owner(std::in_place, portcullis_mesh_create, &triangles) {}

    // From three floats for each vertex, with nothing between them.
    template <class Index>
    Mesh(const float *positions, size_t vertex_count, const Index *indices, size_t index_count,
         uint32_t sides = PORTCULLIS_SIDES_FRONT)
        : Mesh(PortcullisTriangles{sizeof(PortcullisTriangles), positions, vertex_count, 0, indices, index_count,
                                   sizeof(Index), sides}) {
        static_assert(std::is_integral_v<Index> && (sizeof(Index) == 2 || sizeof(Index) == 4), "indices have 16 or 32 bits");
    }

    // For a mesh that will soon change.
    static Mesh quick(const PortcullisTriangles &triangles) {
        return Mesh(std::in_place, portcullis_mesh_create_quick, &triangles);
    }
    // A quick mesh's triangles in new places.
    Mesh with_positions(const void *positions, size_t vertex_count, size_t stride = 0) const {
        return Mesh(std::in_place, portcullis_mesh_create_with_positions, get(), positions, vertex_count, stride);
    }

  private:
    template <class... Arguments> Mesh(std::in_place_t, Arguments... arguments) : Owner(std::in_place, arguments...) {}
};

class Pieces : public detail::Owner<PortcullisPieces, portcullis_pieces_destroy> {
  public:
    Pieces(const PortcullisTriangles &triangles, float level_size)
        : Owner(std::in_place, portcullis_pieces_create, &triangles, level_size) {}

    PortcullisPieceList list() const {
        PortcullisPieceList list{};
        check(portcullis_pieces_get_list(get(), &list));
        return list;
    }
};

// What a point or spot light needs. Its masks last until its culler's next light.
struct Lit {
    bool visible;
    Visibility casters;
    // For the faces of a cube map that look along +X, -X, +Y, -Y, +Z and -Z.
    std::array<Visibility, 6> faces;
};

class Scene : public detail::Owner<PortcullisScene, portcullis_scene_destroy> {
  public:
    Scene() : Owner(std::in_place, portcullis_scene_create) {}
    // With the same handles.
    Scene copy() const { return Scene(get()); }

    PortcullisObject add_object(const PortcullisBounds &bounds) {
        PortcullisObject object = 0;
        check(portcullis_scene_add_object(get(), &bounds, &object));
        return object;
    }
    std::vector<PortcullisObject> add_objects(const PortcullisBounds *bounds, size_t count) {
        std::vector<PortcullisObject> objects(count);
        check(portcullis_scene_add_objects(get(), bounds, count, objects.data()));
        return objects;
    }
    void move_object(PortcullisObject object, const PortcullisBounds &bounds) {
        check(portcullis_scene_move_object(get(), object, &bounds));
    }
    void set_object_enabled(PortcullisObject object, bool enabled) {
        check(portcullis_scene_set_object_enabled(get(), object, enabled));
    }
    void set_object_layers(PortcullisObject object, uint32_t layers) {
        check(portcullis_scene_set_object_layers(get(), object, layers));
    }
    void set_object_cullable(PortcullisObject object, bool cullable) {
        check(portcullis_scene_set_object_cullable(get(), object, cullable));
    }
    void set_object_lods(PortcullisObject object, uint32_t measure, const float *values, size_t count) {
        check(portcullis_scene_set_object_lods(get(), object, measure, values, count));
    }
    void remove_object(PortcullisObject object) { check(portcullis_scene_remove_object(get(), object)); }

    PortcullisOccluder add_occluder(const Mesh &mesh, PortcullisMatrix transform = {}) {
        PortcullisOccluder occluder = 0;
        check(portcullis_scene_add_occluder(get(), mesh.get(), transform, &occluder));
        return occluder;
    }
    std::vector<PortcullisOccluder> add_occluders(const PortcullisPlacement *placements, size_t count) {
        std::vector<PortcullisOccluder> occluders(count);
        check(portcullis_scene_add_occluders(get(), placements, count, occluders.data()));
        return occluders;
    }
    void move_occluder(PortcullisOccluder occluder, PortcullisMatrix transform) {
        check(portcullis_scene_move_occluder(get(), occluder, transform));
    }
    void set_occluder_mesh(PortcullisOccluder occluder, const Mesh &mesh) {
        check(portcullis_scene_set_occluder_mesh(get(), occluder, mesh.get()));
    }
    void set_occluder_enabled(PortcullisOccluder occluder, bool enabled) {
        check(portcullis_scene_set_occluder_enabled(get(), occluder, enabled));
    }
    void set_occluder_layers(PortcullisOccluder occluder, uint32_t layers) {
        check(portcullis_scene_set_occluder_layers(get(), occluder, layers));
    }
    void remove_occluder(PortcullisOccluder occluder) { check(portcullis_scene_remove_occluder(get(), occluder)); }

    void optimize() { check(portcullis_scene_optimize(get())); }
    PortcullisSceneStats stats() const {
        auto stats = sized<PortcullisSceneStats>();
        check(portcullis_scene_get_stats(get(), &stats));
        return stats;
    }

  private:
    explicit Scene(const PortcullisScene *original) : Owner(std::in_place, portcullis_scene_create_copy, original) {}
};

class Threads : public detail::Owner<PortcullisThreads, portcullis_threads_destroy> {
  public:
    // This many in all, the caller included.
    explicit Threads(size_t count) : Owner(std::in_place, portcullis_threads_create_pool, count) {}
    explicit Threads(const PortcullisJobSystem &system) : Owner(std::in_place, portcullis_threads_create_lent, &system) {}
};

class Culler : public detail::Owner<PortcullisCuller, portcullis_culler_destroy> {
  public:
    Culler() : Owner(std::in_place, portcullis_culler_create) {}

    void set_settings(const PortcullisSettings &settings) { check(portcullis_culler_set_settings(get(), &settings)); }
    // The culler takes its own hold on them.
    void set_threads(const Threads &threads) { check(portcullis_culler_set_threads(get(), threads.get())); }

    Visibility cull(const Scene &scene, const PortcullisCamera &camera) {
        PortcullisVisibility kept{};
        check(portcullis_cull(get(), scene.get(), &camera, &kept));
        return Visibility(kept);
    }
    // The last cull's result again.
    Visibility visibility(const Scene &scene) const {
        PortcullisVisibility kept{};
        check(portcullis_culler_get_visibility(get(), scene.get(), &kept));
        return Visibility(kept);
    }
    // Those beyond the sun's cascades are empty.
    std::array<Visibility, PORTCULLIS_MAX_CASCADES> cull_casters(const Scene &scene, const PortcullisSun &sun) {
        std::array<PortcullisVisibility, PORTCULLIS_MAX_CASCADES> kept{};
        check(portcullis_cull_casters(get(), scene.get(), &sun, kept.data()));
        std::array<Visibility, PORTCULLIS_MAX_CASCADES> casters;
        for (size_t cascade = 0; cascade < kept.size(); cascade++) casters[cascade] = Visibility(kept[cascade]);
        return casters;
    }
    Lit cull_light(const Scene &scene, const PortcullisLight &light) {
        auto found = sized<PortcullisLit>();
        check(portcullis_cull_light(get(), scene.get(), &light, &found));
        Lit lit{found.visible != 0, Visibility(found.casters), {}};
        for (size_t face = 0; face < lit.faces.size(); face++) lit.faces[face] = Visibility(found.faces[face]);
        return lit;
    }
    // A PORTCULLIS_VERDICT value for each.
    std::vector<uint32_t> test_boxes(const PortcullisBounds *bounds, size_t count) const {
        std::vector<uint32_t> verdicts(count);
        check(portcullis_test_boxes(get(), bounds, count, verdicts.data()));
        return verdicts;
    }
    PortcullisBoxTest test_box(const PortcullisBounds &bounds) const {
        auto result = sized<PortcullisBoxTest>();
        check(portcullis_test_box(get(), &bounds, &result));
        return result;
    }
    void clear() { check(portcullis_culler_clear(get())); }
    PortcullisStats stats() const {
        auto stats = sized<PortcullisStats>();
        check(portcullis_culler_get_stats(get(), &stats));
        return stats;
    }
};

// For portcullis_choose_lods.
class LodChooser : public detail::Owner<PortcullisLodChooser, portcullis_lod_chooser_destroy> {
  public:
    LodChooser() : Owner(std::in_place, portcullis_lod_chooser_create) {}
};

} // namespace portcullis

#endif // PORTCULLIS_HPP

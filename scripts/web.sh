# Readies cargo for the viewer's web builds, and installs what they need. Source it in the project's root.

source scripts/debian.sh
tools=${TMPDIR:-/tmp}/portcullis-cross/root
command -v clang >/dev/null && command -v llvm-ar >/dev/null || install_packages clang llvm
command -v node >/dev/null || install_packages nodejs npm

use_wasm_linker
export CC_wasm32_unknown_unknown=clang AR_wasm32_unknown_unknown=llvm-ar

# Threads need a standard library that is built for them, so it is built from source in any case.
if [[ ! -d $(rustc --print sysroot)/lib/rustlib/src ]] && ! rustup component add rust-src 2>/dev/null; then
    unpack_packages "$tools" rust-web-clippy rustc-web rust-web-src
    export RUSTC=$tools/usr/bin/rustc
    clippy=$tools/usr/bin/clippy-driver
fi
export RUSTC_BOOTSTRAP=1

# Runs a cargo command for the build $1, `single` or `threads`.
cargo_web() {
    local build=$1 command=$2 features=+simd128 link=() c_flags=()
    shift 2
    if [[ $build == threads ]]; then
        features+=,+atomics,+bulk-memory
        link=(--shared-memory --import-memory --max-memory=4294967296 --export=__{wasm_init_tls,tls_size,tls_align,tls_base})
        c_flags=(-matomics -mbulk-memory)
    fi
    link+=(-zstack-size=4194304)
    CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_RUSTFLAGS="-Ctarget-feature=$features ${link[*]/#/-Clink-arg=}" \
        CFLAGS_wasm32_unknown_unknown="-fno-exceptions -fno-threadsafe-statics ${c_flags[*]} -include '$PWD/web/meshoptimizer.h'" \
        CC_SHELL_ESCAPED_FLAGS=1 cargo "$command" --locked --ignore-rust-version --profile web --bin portcullis \
        --target wasm32-unknown-unknown -Zbuild-std=std,panic_abort --target-dir "target/wasm-$build" "$@"
}

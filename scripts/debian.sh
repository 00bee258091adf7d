# What the other scripts need from Debian or Ubuntu. Source it.

# Installs those of the packages that are missing. Where there is no apt, it does nothing.
install_packages() {
    command -v apt-get >/dev/null || return 0
    local missing=() package
    for package in "$@"; do
        dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    as_root apt-get update
    as_root apt-get install -y --no-install-recommends "${missing[@]}"
}

as_root() {
    set -- env DEBIAN_FRONTEND=noninteractive "$@"
    if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

# Unpacks packages, with what they need, into the folder $1, and puts its programs on the path. Nothing is installed.
unpack_packages() {
    local root=$1 needed deb
    shift
    if [[ ! -e $root/unpacked-$1 ]]; then
        rm -rf "$root/debs" && mkdir -p "$root/debs"
        apt-cache show "$@" >/dev/null 2>&1 || as_root apt-get update
        # What apt would add to this machine, and the wanted packages themselves in case some are installed.
        mapfile -t needed < <(apt-get install --simulate --no-install-recommends "$@" | awk '/^Inst / { print $2 }')
        (cd "$root/debs" && apt-get download "$@" "${needed[@]}")
        for deb in "$root"/debs/*.deb; do
            dpkg -x "$deb" "$root"
        done
        touch "$root/unpacked-$1"
    fi
    export LD_LIBRARY_PATH=$root/usr/lib/x86_64-linux-gnu:$root/usr/lib PATH=$PATH:$root/usr/bin
}

# Readies cargo for the target $2, and sets `for_target` to the flags that it then needs. If the toolchain lacks that
# target, the standard library is built from source with Debian 12's own compiler, unpacked into the folder $1.
prepare_target() {
    for_target=(--target "$2")
    [[ -d $(rustc --print target-libdir --target "$2") ]] && return
    unpack_packages "$1" rustc-web rust-web-src
    export RUSTC=$1/usr/bin/rustc RUSTC_BOOTSTRAP=1
    for_target+=(--ignore-rust-version -Zbuild-std=std,panic_abort,test)
}

# Debian's compiler comes without a linker for WebAssembly.
use_wasm_linker() {
    CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER=$(rustc --print target-libdir)/../bin/rust-lld
    export CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER
}

# shellcheck shell=bash
# Sourced by the other scripts: finds what is missing, and installs it on Debian and Ubuntu.

PATH=$PATH:/usr/sbin:/sbin

is_jdk17() {
    local version
    version=$("$1" -version 2>&1) || return 1
    [[ $version =~ javac\ ([0-9]+) ]] && ((BASH_REMATCH[1] >= 17))
}

# Succeeds if there is a JDK 17 or later. If the default one is older, points JAVA_HOME at another.
find_jdk() {
    local home
    is_jdk17 "${JAVA_HOME:+$JAVA_HOME/bin/}javac" && return
    for home in /usr/lib/jvm/*; do
        if is_jdk17 "$home/bin/javac"; then
            export JAVA_HOME=$home
            return
        fi
    done
    return 1
}

# A need is "jdk", "libfuse", "fusermount", "libfuse3-dev", "postgresql", "python3-lmdb", "libc" (its headers),
# "headers-amd64", "headers-arm64", or COMMAND=PACKAGE.
is_met() {
    case $1 in
    jdk) find_jdk ;;
    libfuse) [[ $(ldconfig -p 2>/dev/null) == *libfuse.so.2* ]] ;;
    fusermount) command -v fusermount3 >/dev/null || command -v fusermount >/dev/null ;;
    libfuse3-dev) [[ -e /usr/include/fuse3/fuse_lowlevel.h ]] ;;
    postgresql) compgen -G '/usr/lib/postgresql/*/bin/initdb' >/dev/null ;;
    python3-lmdb) /usr/bin/python3 -c 'import lmdb' 2>/dev/null ;;
    libc) [[ -e /usr/include/stdio.h ]] ;;
    headers-amd64) [[ -e /usr/x86_64-linux-gnu/include/stdio.h ]] ;;
    headers-arm64) [[ -e /usr/aarch64-linux-gnu/include/stdio.h ]] ;;
    *) command -v "${1%=*}" >/dev/null ;;
    esac
}

# Prints the first package that apt can install, or else the last one.
first_available() {
    local package
    for package; do
        [[ $(LC_ALL=C apt-cache policy "$package" 2>/dev/null) =~ Candidate:\ [0-9] ]] && break
    done
    echo "$package"
}

packages_for() {
    local need
    for need; do
        case $need in
        jdk) first_available openjdk-17-jdk-headless default-jdk-headless ;;
        libfuse) first_available libfuse2t64 libfuse2 ;;
        fusermount) echo fuse3 ;;
        libc) echo libc6-dev ;;
        headers-*) echo "libc6-dev-${need#*-}-cross" ;;
        *) echo "${need#*=}" ;;
        esac
    done | sort -u
}

install_packages() {
    local sudo=() packages
    command -v apt-get >/dev/null || return 1
    if ((EUID != 0)); then
        command -v sudo >/dev/null || return 1
        sudo=(sudo)
    fi
    echo "Installing with apt-get: $(packages_for "$@" | xargs)" >&2
    "${sudo[@]}" apt-get update -qq || return 1
    mapfile -t packages < <(packages_for "$@")
    "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${packages[@]}" >/dev/null
}

unmet() {
    local need
    for need; do
        is_met "$need" || echo "$need"
    done
}

# Meets these needs, or fails and names the packages that would.
provide() {
    local missing
    read -ra missing <<<"$(unmet "$@" | xargs)"
    if ((${#missing[@]} > 0)) && install_packages "${missing[@]}"; then
        read -ra missing <<<"$(unmet "$@" | xargs)"
    fi
    if ((${#missing[@]} > 0)); then
        echo "Missing packages, by their Debian names: $(packages_for "${missing[@]}" | xargs)" >&2
        return 1
    fi
    find_jdk || true
}

provide_build_tools() {
    provide jdk mvn=maven make=make cc=gcc libc
}

provide_fuse() {
    provide libfuse fusermount
}

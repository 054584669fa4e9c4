# shellcheck shell=bash disable=SC2154 # The tables come before this text.
# Completes classes, devices and node commands. _ctfs_labels says what the operands of each command, and the value of
# each option, are. _ctfs_words has the classes, and what can follow the start of a node's command.

# Prints the names of the devices. It reads the mount itself, as starting Java would be too slow.
_ctfs_devices() {
    local mount places=(/system "${XDG_RUNTIME_DIR:+$XDG_RUNTIME_DIR/ctfs}")
    [[ -n ${XDG_RUNTIME_DIR-} || ! -O /tmp/ctfs-$UID ]] || places+=("/tmp/ctfs-$UID")
    [[ -z ${CTFS_MOUNT-} ]] || places=("$CTFS_MOUNT")
    for mount in "${places[@]}"; do
        [[ -n $mount && -r $mount/ctfs/nodes ]] || continue
        case $1 in
        /*) sed -nE 's|^path=([[:alnum:]_@+,./-]+) .*|\1|p' "$mount/ctfs/nodes"
            sed -nE 's|.* link=([[:alnum:]_@+,./-]+).*|/dev/\1|p' "$mount/ctfs/minors" ;;
        *)  sed -nE 's|.* link=(dsk/)?([[:alnum:]_@+,./-]+).*|\2|p' "$mount/ctfs/minors" ;;
        esac
        return
    done
}

# Prints what can follow the start of a node's command. It takes the word that is being typed, and then those before it.
_ctfs_node_words() {
    local typed=$1 value
    shift
    if [[ $typed == *=* ]]; then
        for value in ${_ctfs_words[${typed%%=*}=]-}; do echo "${typed%"${typed##*[=,]}"}$value"; done
    elif (($# == 0)); then
        echo "${_ctfs_words[VERB]}"
    elif [[ $1 == io && $# -gt 1 ]]; then
        echo "${_ctfs_words[io $2]-}"
    elif [[ $# == 1 || $1 == powercut ]]; then
        echo "${_ctfs_words[$1]-}"
    fi
}

_ctfs_complete() {
    # bash parts words at @, : and =, which paths and keys hold. So the line is split again, at blanks.
    local IFS=$' \t\n' line=${COMP_LINE:0:${COMP_POINT-${#COMP_LINE}}} words typed='' word
    read -ra words <<<"$line"
    if [[ $line != *[[:blank:]] ]]; then
        typed=${words[-1]}
        unset 'words[-1]'
    fi

    local program=${words[0]##*/} operands=() labels label='' offers
    local command=$program
    for word in "${words[@]:1}"; do
        if [[ -n $label ]]; then label=''
        elif [[ $word == -* ]]; then label=${_ctfs_labels[$command $word]-}
        elif [[ ${#operands[@]} == 0 && -n ${_ctfs_labels[$command $word]+known} ]]; then command+=" $word"
        else operands+=("$word")
        fi
    done
    read -ra labels <<<"${_ctfs_labels[$command]-}"
    if [[ -z $label && $typed != -* && ${#labels[@]} -gt 0 ]]; then
        label=${labels[${#operands[@]}]-}
        [[ -n $label || ${labels[-1]} != *... ]] || label=${labels[-1]}
    fi

    if [[ $command == 'ctfs ctl' && ${#operands[@]} -gt 0 && $typed != -* ]]; then
        offers=$(_ctfs_node_words "$typed" "${operands[@]:1}")
    elif [[ $label == CLASS ]]; then
        offers=${_ctfs_words[CLASS]}
    elif [[ $label == DEVICE* || $label == AP_ID* || $label == SUBJECT ]]; then
        offers=$(_ctfs_devices "$typed" 2>/dev/null)
    else
        "_complete_$program" "$@"
        return
    fi

    # bash replaces only what follows the last character at which it has parted the word.
    local kept=${typed%"${2-$typed}"}
    COMPREPLY=()
    for word in $offers; do
        [[ $word != "$typed"* ]] || COMPREPLY+=("${word#"$kept"}")
    done
    compopt +o default
    [[ ${#COMPREPLY[@]} != 1 || ${COMPREPLY[0]} != *= ]] || compopt -o nospace
}

/**
 * The tests that need a mount or a whole installation.
 *
 * <h2>The promises of ctfs, and the tests that hold them</h2>
 *
 * <p>Some of these tests are in the other modules.
 *
 * <ul>
 *   <li>No unacknowledged critical event is lost or doubled, within the limits. See {@code
 *       SimulationTest}.
 *   <li>Each negotiation ends. Each contract that was asked and still lives gets one {@code
 *       negend}, and each driver that agreed is told the outcome. See {@code SimulationTest}.
 *   <li>A vetoed device is never retired, and a retired minor never opens. The saved list of
 *       retired devices agrees with their flags. See {@code SimulationTest}.
 *   <li>A device goes only with the consent of its RCM scripts and file systems. A script that was
 *       asked to let go is told the true outcome once, unless the daemon crashes, or the script
 *       outlasts the 5 s of a clean stop. See {@code SimulationTest}.
 *   <li>Each holder, driver and RCM client that depends on a device is told when it goes. That
 *       holds also when it is pulled out, loses its last path, or is taken from under its driver.
 *       Scripts, and holders that accept the offline, hear of its return. See {@code
 *       SimulationTest}.
 *   <li>{@code --bypass-retire-store} puts retired devices in service, and leaves the saved list as
 *       it is until you retire or repair one. See {@code SimulationTest}.
 *   <li>A retire by a link's or a minor's name reaches the device, and a name that no device could
 *       have is refused. See {@code DeviceNameRulesTest}.
 *   <li>No child of a member is left stopped or joins another contract, however its parent ends,
 *       and {@code empty} waits for it. See {@code TracerTest}, {@code QuittersIT}.
 *   <li>When all files are closed and all contracts have ended, the daemon keeps nothing of them.
 *       See {@code SimulationTest}, {@code ChurnIT}.
 * </ul>
 *
 * <ul>
 *   <li>No write that was flushed or synchronous is lost to an emulated power cut, a removal or a
 *       crash. An I/O that fails while it waits never happens later. See {@code SimulationTest}.
 *   <li>A retire or repair that was reported as done holds after a crash of the daemon. Synced data
 *       is intact, and a mirror's good sides agree. See {@code CrashIT}.
 *   <li>The same holds after a power cut of the host, and the state folder then opens. See {@code
 *       PowerCutTest}.
 *   <li>A mirror never returns old data, and its sides end up equal, even when overlapping I/O
 *       meets errors, hangs, kills, power cuts, removals and crashes. See {@code
 *       MirrorSimulationTest}.
 *   <li>A volume keeps what was synced, through its own power cut, a crash of the daemon and a
 *       power cut of the host. Its power cut can leave each state that the model allows, and no
 *       other. See {@code CrashSimulationTest}, {@code CrashIT}, {@code PowerCutTest}.
 *   <li>A volume answers random calls as tmpfs does, and Linux's caches hide none of its faults.
 *       One user reaches neither another's files nor the host's. See {@code VolumeIT}, {@code
 *       EmbeddedVolumeTest}.
 *   <li>A state file that is cut short at any byte is refused, and a mirror without its record
 *       overwrites no side. See {@code CutStateFilesTest}, {@code LostImageTest}.
 *   <li>A mirror does not read a side whose image is lost, and each loss is reported. See {@code
 *       LostImageTest}, {@code StateFolderIT}.
 *   <li>A clean stop syncs the file systems that lie on its disks. See {@code LoopMountsIT}.
 *   <li>If the host's disk is full, a change is refused with the cause, and nothing is lost. See
 *       {@code FullDiskIT}.
 *   <li>Two daemons never share a state folder. A damaged file in it is named and left alone. See
 *       {@code StateWritesTest}.
 *   <li>A program that was written against a release keeps working, and that release's state
 *       folders and machine files open whole. See {@code ReleasesIT}.
 * </ul>
 *
 * <ul>
 *   <li>A process contract is inherited, adopted and abandoned as its terms say, across restarts
 *       too. See {@code SimulationTest}.
 *   <li>Process contracts outlive the daemon. If it dies, its waiting clients get an error, and the
 *       next {@code ctfs mount} clears the stale mount. See {@code CrashIT}, {@code RestartIT}.
 *   <li>A process that has taken over a member's pid is never signalled. See {@code RestartIT}.
 *   <li>ctfs never takes a cgroup for its own because of the name alone, and it leaves a member in
 *       the cgroup that it moves to. See {@code CgroupsIT}.
 *   <li>With the proc connector, a member cannot forge a hardware error, an OOM kill or a signal's
 *       sender. See {@code SignalHistoryTest}, {@code BirthsAndDeathsIT}.
 *   <li>A {@code core} event names only a file that holds that member's core, and the search for it
 *       cannot hold up the daemon for long. See {@code CoreFilesIT}, {@code CoreDumpsTest}, {@code
 *       DeathCausesTest}, {@code RationedWorkerTest}.
 * </ul>
 *
 * <ul>
 *   <li>Each user can do what the privileges say, and no more. See {@code OtherUsersIT}, over a
 *       table of every file and command.
 *   <li>A set-uid program that writes to a stranger's descriptor does only what the stranger could.
 *       See {@code BorrowedRightsRulesTest}, {@code CommandWritersIT}.
 *   <li>A state folder, jar or script that a stranger could change is refused. See {@code
 *       PathTrustTest}, {@code StateFolderIT}.
 *   <li>A command that a writer's buffer has cut runs whole. See {@code CutLineRulesTest}, {@code
 *       CommandWritersIT}.
 *   <li>No text of a user's can forge a record, a log line, a terminal escape or a diagram. In
 *       {@code sh} or {@code bash}, {@code eval} of a record only assigns variables. See {@code
 *       AwkwardTextIT}.
 *   <li>A file with a byte-order mark, UTF-16, CRLF or tabs reads as the plain one does. Spoilt
 *       input gets a message, and causes no crash. See {@code ParserPropertiesTest}, {@code
 *       ParserFuzzTest}.
 * </ul>
 *
 * <ul>
 *   <li>A hung disk holds up neither other disks nor the unmount, and a process that waits for it
 *       directly can be killed. See {@code HungDiskTest}, {@code DiskFaultsIT}, {@code
 *       LoopMountsIT}.
 *   <li>The daemon cannot hang on its own mount: a backing file, jar, script or state folder inside
 *       the mount is refused. See {@code PlaceChecksTest}.
 *   <li>Other users' mounts and processes delay a stop only for a bounded time. If one step of a
 *       stop fails, the others still run. See {@code DependentFileSystemsTest}, {@code
 *       MountSearchTest}, {@code StopStepsTest}.
 *   <li>An unmount wakes every process that polls, and the daemon ends cleanly, even while events
 *       stream. See {@code UnmountIT}.
 *   <li>The daemon works whatever signal settings and language it inherits. Root's daemon also
 *       works without {@code fusermount}. See {@code SurroundingsIT}.
 *   <li>On each imitated host, a mount and a run work or give the cure, and {@code ctfs doctor}
 *       foretells which. See {@code HostsIT}.
 *   <li>Maps, {@code sendfile} and asynchronous I/O meet the same bytes and faults as {@code read}.
 *       See {@code WaysToReadIT}.
 *   <li>The systemd service stops its own daemon and no other, and can start again after a crash.
 *       See {@code ServiceIT}.
 * </ul>
 *
 * <p>{@code LimitsTest}, {@code SharedLimitsTest}, {@code JournalTest} and {@code MachineFileTest}
 * go beyond each limit. In {@code LimitsIT} one user reaches the defaults on a daemon with a capped
 * heap, while another user and root go on working.
 */
package io.ctfs.system;

/** Delete this file to have the project on the class path. */
module com.example.notes {
  requires io.ctfs.contract;
}

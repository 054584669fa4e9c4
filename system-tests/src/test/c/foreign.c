/* A client with no ctfs header: it uses dlopen and literal numbers, and has its own contract_open. */
#include <dlfcn.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>

int contract_open(void)
{
    abort();
}

int main(void)
{
    void *library = dlopen("libcontract.so.1", RTLD_LAZY | RTLD_GLOBAL);
    if (!library)
        return 1;
    int (*set_param)(int, unsigned) = dlsym(library, "ct_pr_tmpl_set_param");
    int (*abandon_id)(int) = dlsym(library, "contract_abandon_id");
    int tmpl = open("/system/contract/process/template", O_RDWR);
    char terms[512] = "";
    if (set_param(tmpl, 0x4) != 0 || abandon_id(99999) != 2 || !fread(terms, 1, 511, fdopen(tmpl, "r")))
        return 2;
    return fputs(terms, stdout) < 0;
}
